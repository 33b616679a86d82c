//! Sending plain-text e-mail.

use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, header::ContentType},
};
use perkline_domain::invalid::Fault;

use crate::{Error, Result};

#[derive(Clone)]
pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: lettre::Address,
}

impl Mailer {
    /// `url` is `smtps://user:password@host`, `smtp://user:password@host:587?tls=required`, or plain `smtp://host:25`.
    pub fn new(url: &str, from: &str) -> Result<Self> {
        super::choose_cryptography();
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url)
            .map_err(|_| Error::invalid("smtp-url", "must be a URL such as smtps://user:password@mail.example.com"))?;
        let from = from.parse().map_err(|_| Error::invalid("mail-from", Fault::NotAnEmail))?;
        Ok(Self { transport: transport.timeout(Some(std::time::Duration::from_secs(20))).build(), from })
    }

    /// `sender` is the name to send it under. Mail that can never be delivered is logged and dropped.
    pub(crate) async fn send(&self, sender: &str, to: &str, subject: &str, body: String) -> Result<()> {
        let Ok(to) = to.parse() else {
            tracing::warn!("an e-mail was dropped: its address cannot be sent to");
            return Ok(());
        };
        let one_line = |text: &str| text.replace(char::is_control, " ");
        let message = Message::builder()
            .from(Mailbox::new(Some(one_line(sender)), self.from.clone()))
            .to(Mailbox::new(None, to))
            .subject(one_line(subject))
            .header(ContentType::TEXT_PLAIN)
            .body(body)
            .map_err(Error::internal)?;
        match self.transport.send(message).await {
            Err(error) if error.is_permanent() => {
                tracing::warn!(status = ?error.status(), "the mail server refused an e-mail")
            }
            sent => drop(sent.map_err(Error::internal)?),
        }
        Ok(())
    }
}
