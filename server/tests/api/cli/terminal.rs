//! What all commands have in common.

use serde_json::json;

use super::*;

#[tokio::test]
async fn an_organization_needs_naming_only_among_several() {
    let shell = Shell::alone().await;
    shell.run("promo create --name Ours --type percent --value 5").await.ok();
    assert!(create_organization(&shell.0, "other", "UTC").status.success());
    shell.run("promo list").await.fails(3, "org: is required, as there are several: other, shop");
    shell.run("promo list --org third").await.fails(4, "There is no organization \"third\".");
    let ours = id(&shell.run("promo show Ours --org shop --json").await.json());
    for called in ["Ours", &ours] {
        shell.run(&format!("promo --org other show {called}")).await.fails(4, "There is no promotion");
    }
}

#[tokio::test]
async fn a_wrong_folder_is_named_and_gets_no_database() {
    let shell = Shell::alone().await;
    shell.run("export --data-dir elsewhere --database-url=").await.fails(4, "There is no database in elsewhere.");
    assert!(!shell.path("elsewhere").exists());
    shell.run("export --database-url sqlite:elsewhere/perkline.db").await.fails(7, "the database is unavailable");
}

#[tokio::test]
async fn with_json_every_error_is_json() {
    let shell = Shell::alone().await;
    for (line, exit, code) in [
        ("promo show", 2, "usage"),
        ("promo create --name A --type percent --value 101", 3, "validation_failed"),
        ("price -", 3, "malformed_json"),
        ("codes export --pool A", 4, "not_found"),
        ("operator reset-password --email nobody@shop.example", 4, "not_found"),
    ] {
        let ran = shell.run(&format!("{line} --json")).await;
        let error: Value = serde_json::from_str(&ran.error).unwrap();
        assert_eq!((ran.exit, text(&error["code"]), ran.out.as_str()), (exit, code, ""), "{error}");
        assert!(!text(&error["detail"]).is_empty());
    }
}

#[tokio::test]
async fn what_users_wrote_cannot_drive_the_terminal() {
    let shell = Shell::alone().await;
    let name = "A\u{1b}[2J\u{9b}31m\u{7f}\u{202e}\rB";
    let promotion = off_cart("1").with(json!({"name": name, "description": name}));
    let id = id(&shell.pipe("promo create --file - --json", promotion.to_string()).await.json());
    let empty = json!({"version": 1, "promotions": []});
    for (line, input) in [
        ("promo list".into(), Value::Null),
        (format!("promo show {id}"), Value::Null),
        ("export".into(), Value::Null),
        ("price -".into(), typed(name)),
        ("import -".into(), empty.clone()),
        ("import -".into(), empty.with(json!({name: 1}))),
    ] {
        for flag in ["", "--json"] {
            let ran = shell.pipe(&format!("{line} {flag}"), input.to_string()).await;
            let shown = ran.out + &ran.error;
            assert!(shown.contains("[2J"), "{line}: {shown}");
            assert!(shown.chars().all(|letter| letter == '\n' || matches!(letter, ' '..='~')), "{line}: {shown:?}");
        }
    }
    assert_eq!(shell.run(&format!("promo show {id} --json")).await.json()["name"], name);
}

#[tokio::test]
async fn a_reader_that_has_left_is_no_failure() {
    let shell = Shell::alone().await;
    shell.run("codes generate --name A --count 5").await.ok();
    for line in ["promo list", "export", "codes export --pool A", "codes export --pool A --json", "completions zsh"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = perkline(&shell.0).args(line.split(' ')).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
}

#[tokio::test]
async fn bash_completes_commands_and_flags() {
    let shell = Shell::alone().await;
    std::fs::write(shell.path("completions"), shell.run("completions bash").await.ok()).unwrap();
    let ask = r#"source "$0"; COMP_WORDS=(perkline codes import --dr); COMP_CWORD=3
                 _perkline perkline --dr import; echo "${COMPREPLY[@]}""#;
    let output = std::process::Command::new("bash").args(["-c", ask]).arg(shell.path("completions")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--dry-run\n");
}
