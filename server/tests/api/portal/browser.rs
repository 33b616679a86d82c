//! A browser with no scripts: it keeps cookies, follows redirects and sends a form's hidden fields.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{PASSWORD, link_for, submit};
use crate::shop::*;

pub struct Browser {
    caller: Caller,
    cookies: BTreeMap<String, String>,
    address: String,
    /// The page's body, without the data that is sent for its script.
    pub page: String,
}

fn attribute(tag: &str, name: &str) -> Option<String> {
    let value = tag.split(&format!(" {name}=\"")).nth(1)?.split('"').next()?;
    Some(value.replace("&quot;", "\"").replace("&amp;", "&"))
}

impl Browser {
    pub fn new(shop: &Shop) -> Self {
        let caller = shop.anonymous().with("origin", &shop.url).with("accept", "text/html");
        Self { caller, cookies: BTreeMap::new(), address: String::new(), page: String::new() }
    }

    pub async fn signed_in(shop: &Shop, customer: &str) -> Self {
        let mut browser = Self::new(shop);
        browser.go(link_for(shop, customer).await).await;
        browser
    }

    fn caller(&self) -> Caller {
        let cookies: Vec<String> = self.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
        self.caller.with("cookie", &cookies.join("; ")).with("referer", &format!("{}{}", self.caller.url, self.address))
    }

    /// Gives where the answer leads, if it is a redirect.
    fn receive(&mut self, reply: &Reply) -> Option<String> {
        for line in reply.headers.get_all("set-cookie") {
            let (name, value) = line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            self.cookies.insert(name.into(), value.into());
        }
        (300..400).contains(&reply.status).then(|| reply.header("location").replace(&self.caller.url, ""))
    }

    async fn go(&mut self, mut address: String) {
        loop {
            let reply = self.caller().get(&address).await;
            let Some(next) = self.receive(&reply) else {
                assert_eq!(reply.status, 200, "{address}");
                self.page = reply.text.split("<body").nth(1).unwrap().split("<script").next().unwrap().into();
                self.address = address;
                return;
            };
            address = next;
        }
    }

    /// `page` is empty, or starts with a slash or a question mark.
    pub async fn open(&mut self, page: &str) {
        self.go(format!("/portal/shop{page}")).await;
    }

    fn tags(&self, name: &str) -> Vec<&str> {
        self.page.split('<').filter(|tag| tag.starts_with(&format!("{name} "))).collect()
    }

    pub async fn follow(&mut self, label: &str) {
        let link = self.tags("a").into_iter().find(|tag| tag.contains(label)).unwrap();
        self.go(attribute(link, "href").unwrap()).await;
    }

    /// What its inputs hold.
    pub fn fields(&self) -> Value {
        let inputs =
            self.tags("input").into_iter().filter(|tag| !tag.contains("\"radio\"") || tag.contains(" checked"));
        inputs.filter_map(|tag| Some((attribute(tag, "name")?, attribute(tag, "value")?))).collect()
    }

    pub async fn send(&mut self, form: &str, typed: Value) {
        let reply = submit(&self.caller(), form, self.fields().with(typed)).await;
        let next = self.receive(&reply).unwrap_or_else(|| panic!("{}: {}", reply.status, reply.text));
        self.go(next).await;
    }

    /// A visitor types their password each time.
    pub async fn subscribe(&mut self, typed: Value) {
        self.send("sign-up", json!({"password": PASSWORD}).with(typed)).await;
    }

    #[track_caller]
    pub fn shows(&self, words: &str) {
        let text: String = self.page.split('<').filter_map(|tag| Some(tag.split_once('>')?.1)).collect();
        let text = text.replace('\u{a0}', " ");
        assert!(text.contains(words), "{words} is not in: {text}");
    }
}
