//! What a server may be told besides how it is reached.

use std::time::Duration;

/// How long clients are waited for, and which pages may be agents.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct HttpOptions {
    /// For a request's header, from its first byte. For a connection's first request, from connecting.
    pub header_timeout: Duration,
    /// How long a body may pause, or how far it may fall behind a kilobyte a second.
    pub body_timeout: Duration,
    /// How long a client may take none of an answer that is ready.
    pub answer_timeout: Duration,
    /// Between requests. A proxy's own should be shorter, or it may send a request just as the connection closes.
    pub idle_timeout: Duration,
    /// The origins that may call `/mcp` besides Perkline's own, such as `https://chat.example.com`.
    pub mcp_origins: Vec<String>,
}

impl Default for HttpOptions {
    fn default() -> Self {
        Self {
            header_timeout: Duration::from_secs(30),
            body_timeout: Duration::from_secs(30),
            answer_timeout: Duration::from_secs(60),
            idle_timeout: Duration::from_secs(620),
            mcp_origins: Vec::new(),
        }
    }
}
