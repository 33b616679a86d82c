//! The commands that work in an organization, run as the real binary.

mod codes;
mod price;
mod promo;
mod terminal;
mod transfer;
mod upkeep;

use std::{io::Write, path::PathBuf, process::Stdio, sync::Arc};

use serde_json::Value;

use crate::{
    commands::{create_organization, perkline},
    shop::*,
};

/// A shell whose `perkline` works on one database, in that database's folder.
struct Shell(Arc<Database>);

impl Shell {
    /// An installation with one organization and no server.
    async fn alone() -> Self {
        let database = Database::new().await;
        assert!(create_organization(&database, "shop", "Europe/London").status.success());
        Self(database.into())
    }

    fn beside(shop: &Shop) -> Self {
        Self(shop.database.clone())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.folder.path().join(name)
    }

    async fn run(&self, line: &str) -> Finished {
        self.pipe(line, "").await
    }

    /// `line` is split at spaces, and `+` then stands for one.
    async fn pipe(&self, line: &str, input: impl AsRef<[u8]>) -> Finished {
        let mut command = perkline(&self.0);
        command.args(line.split_whitespace().map(|word| word.replace('+', " "))).current_dir(self.0.folder.path());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let input = input.as_ref().to_vec();
        // On another thread, so that a server in this test goes on running.
        let finish = move || {
            let _ = child.stdin.take().unwrap().write_all(&input);
            child.wait_with_output().unwrap()
        };
        let output = tokio::task::spawn_blocking(finish).await.unwrap();
        let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Finished { exit: output.status.code().unwrap(), out, error }
    }
}

#[derive(Debug)]
struct Finished {
    exit: i32,
    out: String,
    error: String,
}

impl Finished {
    /// Standard error must be empty: it is no terminal, so it gets no progress bar.
    #[track_caller]
    fn ok(self) -> String {
        assert_eq!((self.exit, self.error.as_str()), (0, ""), "{}", self.out);
        self.out
    }

    #[track_caller]
    fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    /// Gives what it printed nonetheless.
    #[track_caller]
    fn fails(self, exit: i32, words: &str) -> String {
        assert!(self.exit == exit && self.error.contains(words), "{self:?}");
        self.out
    }
}
