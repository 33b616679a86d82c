//! Whether a state or a message is good news or bad.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Good,
    Info,
    Warning,
    Bad,
}
