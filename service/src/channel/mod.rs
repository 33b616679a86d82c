//! Other ways in and out: the portal, agents, TMF671, the command line, files of promotions or past orders, the
//! demo, and events for other programs.
//!
//! It may import every area but `operations`.

pub mod agent;
pub mod backtest;
pub mod command;
pub mod demo;
pub mod feed;
pub mod portal;
pub mod rotation;
pub mod tmf;
pub mod transfer;
pub mod webhook;
