//! Passwords and tokens: making them, and storing them so that a stolen database gives neither away.

use argon2::{Argon2, PasswordHasher, PasswordVerifier};
use perkline_domain::{Invalid, invalid::Fault};
use rand::RngExt;
use sha2::{Digest, Sha256};
use tokio::sync::Semaphore;

use crate::{Error, Result};

/// Random letters and digits that cannot be misread, at a little under five bits each.
pub(crate) fn token(length: usize) -> String {
    const ALPHABET: &[u8] = b"abcdefghjkmnpqrstuvwxyz23456789";
    let mut random = rand::rng();
    (0..length).map(|_| char::from(ALPHABET[random.random_range(0..ALPHABET.len())])).collect()
}

pub(crate) fn random_password() -> String {
    [(); 4].map(|()| token(5)).join("-")
}

pub(crate) fn check_password(password: &str, invalid: &mut Invalid) {
    invalid.require((12..=256).contains(&password.chars().count()), "password", Fault::PasswordLength);
}

/// For text that is too random to guess, where a slow hash would add nothing.
pub(crate) fn digest(text: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(text))
}

pub(crate) async fn hash_password(password: String) -> Result<String> {
    slowly(move || Argon2::default().hash_password(password.as_bytes()).map(|hash| hash.to_string()))
        .await?
        .map_err(Error::internal)
}

pub(crate) async fn verify_password(password: String, hash: String) -> Result<bool> {
    slowly(move || Argon2::default().verify_password(password.as_bytes(), hash.as_str()).is_ok()).await
}

/// Argon2 takes 19 MB and a core, so only a few run at once, and never on a request thread.
async fn slowly<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    static TURNS: Semaphore = Semaphore::const_new(2);
    static QUEUE: Semaphore = Semaphore::const_new(256);
    let _place = QUEUE.try_acquire().map_err(|_| Error::Overloaded)?;
    let turn = TURNS.acquire().await.map_err(Error::internal)?;
    let done = tokio::task::spawn_blocking(move || {
        let _turn = turn;
        work()
    });
    done.await.map_err(Error::internal)
}
