//! The checkout guide's commands, run as written. What they print must be what the guide shows.

use crate::shop::*;

/// The contents of each fenced block in a language.
fn blocks<'a>(guide: &'a str, language: &str) -> Vec<&'a str> {
    guide.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[tokio::test]
async fn the_checkout_guide_works_as_written() {
    let guide = include_str!("../../../docs/checkout.md");
    let shop = Shop::open().await;
    let mut bash = std::process::Command::new("bash");
    bash.args(["-euo", "pipefail", "-c", &blocks(guide, "sh").concat()]);
    bash.env("PERKLINE", &shop.url).env("KEY", &shop.founded.api_key).env("no_proxy", "*");
    let output = tokio::task::spawn_blocking(move || bash.output().unwrap()).await.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(String::from_utf8_lossy(&output.stdout), blocks(guide, "json").concat());
}
