//! Sending plain-text e-mail.

use std::{error::Error as _, time::Duration};

use lettre::{
    Address, AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{
        Mailbox,
        header::{ContentType, MIME_VERSION_1_0},
    },
    transport::smtp::{self, extension::ClientId},
};
use perkline_domain::{invalid::Fault, mail::MailFailure};
use uuid::Uuid;

use crate::{Error, Result, Service};

/// A mail takes several exchanges, so it is given the patience of this many calls.
const EXCHANGES: u32 = 3;
/// Each attempt waits longer, up to this many times the first. A server that is only slow has taken the mail before.
const MOST_PATIENT: i64 = 4;
const SIGN_IN_REFUSED: [u16; 5] = [454, 530, 534, 535, 538];
/// The enhanced codes of RFC 3463 and RFC 7505 that blame the recipient's address. A bare 550 may as well mean that the
/// sender is not allowed.
const NO_SUCH_ADDRESS: [&str; 6] = ["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"];

#[derive(Clone)]
pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Address,
}

pub(crate) struct Letter {
    /// The name to send it under.
    pub sender: String,
    pub to: String,
    pub subject: String,
    pub body: String,
}

impl Mailer {
    /// `url` is `smtps://user:password@host`, `smtp://user:password@host:587?tls=required`, or plain `smtp://host:25`.
    /// A path, if it has one, is the name to greet the server with.
    pub fn new(url: &str, from: &str) -> Result<Self> {
        super::choose_cryptography();
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url)
            .map_err(|_| Error::invalid("smtp-url", "must be a URL such as smtps://user:password@mail.example.com"))?;
        let from: Address = from.parse().map_err(|_| Error::invalid("mail-from", Fault::NotAnEmail))?;
        // Relays refuse a greeting from "localhost".
        let has_name = reqwest::Url::parse(url).is_ok_and(|url| url.path().len() > 1);
        let transport = match has_name || !from.domain().is_ascii() {
            true => transport,
            false => transport.hello_name(ClientId::Domain(from.domain().into())),
        };
        Ok(Self { transport: transport.build(), from })
    }

    fn message(&self, letter: Letter, id: Uuid) -> Result<Message, MailFailure> {
        let to = letter.to.parse().map_err(|_| MailFailure::NoSuchAddress)?;
        let one_line = |text: &str| text.replace(char::is_control, " ");
        Message::builder()
            .message_id(Some(format!("<{}@{}>", id.simple(), self.from.domain())))
            .from(Mailbox::new(Some(one_line(&letter.sender)), self.from.clone()))
            .to(Mailbox::new(None, to))
            .subject(one_line(&letter.subject))
            .header(MIME_VERSION_1_0)
            .header(ContentType::TEXT_PLAIN)
            .body(letter.body)
            .map_err(|_| MailFailure::Internal)
    }

    async fn send(&self, letter: Letter, id: Uuid, deadline: Duration) -> Result<(), MailFailure> {
        let message = self.message(letter, id)?;
        // lettre's own time-out covers only connecting.
        let (failure, cause) = match tokio::time::timeout(deadline, self.transport.send(message)).await {
            Ok(Ok(_)) => return Ok(()),
            Ok(Err(error)) => (failure_of(&error), without_addresses(&error.to_string())),
            Err(_) => (MailFailure::Silent, "the mail server did not answer in time".into()),
        };
        tracing::error!(?failure, cause, "an e-mail could not be sent");
        Err(failure)
    }
}

fn failure_of(error: &smtp::Error) -> MailFailure {
    let words = error.source().map(ToString::to_string).unwrap_or_default();
    let enhanced = words.split_whitespace().next().unwrap_or_default();
    match error.status().map(u16::from) {
        Some(500..) if NO_SUCH_ADDRESS.contains(&enhanced) => MailFailure::NoSuchAddress,
        Some(status) if SIGN_IN_REFUSED.contains(&status) => MailFailure::SignInRefused,
        Some(_) => MailFailure::Refused,
        None if error.is_timeout() => MailFailure::Silent,
        None if is_about_tls(error) || words.contains("STARTTLS") => MailFailure::Insecure,
        None if words.contains("authentication") => MailFailure::SignInRefused,
        None if error.is_client() => MailFailure::Refused,
        None => MailFailure::Unreachable,
    }
}

/// lettre calls a failed handshake a fault of the connection.
fn is_about_tls(error: &smtp::Error) -> bool {
    let causes = std::iter::successors(error.source(), |cause| (*cause).source());
    let mut wrapped = causes.filter_map(|cause| cause.downcast_ref::<std::io::Error>()?.get_ref());
    error.is_tls() || wrapped.any(|cause| cause.is::<rustls::Error>())
}

/// A server may repeat the recipient, whom the log must not name.
fn without_addresses(text: &str) -> String {
    text.split_whitespace().map(|word| if word.contains('@') { "…" } else { word }).collect::<Vec<_>>().join(" ")
}

impl Service {
    /// It does nothing with no letter, or no mail server. `id` is the same on each attempt, so that a mailbox can tell
    /// a copy.
    pub(crate) async fn post(&self, letter: Option<Letter>, id: Uuid, attempt: i64) -> Result<(), MailFailure> {
        let Some((letter, mailer)) = letter.zip(self.outbound.mailer.as_ref()) else { return Ok(()) };
        let deadline = self.outbound.patience * EXCHANGES * attempt.clamp(1, MOST_PATIENT) as u32;
        mailer.send(letter, id, deadline).await
    }
}
