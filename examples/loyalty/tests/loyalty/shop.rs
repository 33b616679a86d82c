//! The example's own binary, serving a new organization.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use reqwest::{Client, Method};
use serde_json::Value;
use tempfile::TempDir;

pub struct Shop {
    server: Child,
    url: String,
    key: String,
    client: Client,
    _folder: TempDir,
}

impl Shop {
    pub fn open() -> Self {
        let folder = TempDir::new().unwrap();
        let binary = |arguments: &str| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_perkline-loyalty"));
            command.env_clear().env("PERKLINE_DATA_DIR", folder.path()).args(arguments.split(' '));
            command
        };
        let create =
            "org create --json --name Shop --slug shop --currency GBP --time-zone UTC --admin-email a@shop.example";
        let founded: Value = serde_json::from_slice(&binary(create).output().unwrap().stdout).unwrap();
        let key = founded["api_key"].as_str().unwrap().into();

        perkline_service::reach::choose_cryptography();
        let client = Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let server = binary("serve --log warn --listen 127.0.0.1:0").stdout(Stdio::piped()).spawn().unwrap();
        let mut shop = Self { server, url: String::new(), key, client, _folder: folder };
        let mut lines = BufReader::new(shop.server.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        shop.url = lines.find_map(|line| Some(line.split_once("running at ")?.1.replace("/admin", ""))).unwrap();
        shop
    }

    pub async fn get(&self, path: &str) -> Value {
        self.send(Method::GET, path, String::new(), 200).await
    }

    pub async fn post(&self, path: &str, body: Value, status: u16) -> Value {
        self.send(Method::POST, path, body.to_string(), status).await
    }

    async fn send(&self, method: Method, path: &str, body: String, status: u16) -> Value {
        let request = self.client.request(method, format!("{}{path}", self.url)).bearer_auth(&self.key);
        let response = request.body(body).send().await.unwrap();
        let (answered, text) = (response.status().as_u16(), response.text().await.unwrap());
        assert_eq!(answered, status, "{text}");
        serde_json::from_str(&text).unwrap()
    }
}

impl Drop for Shop {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
