use serde_json::json;

use super::*;

#[tokio::test]
async fn codes_are_generated_without_a_server_and_work_in_a_cart() {
    let shell = Shell::alone().await;
    shell.run("promo create --name Sale --type fixed --value 5").await.ok();
    let line = "codes generate --name Flyers --count 120 --prefix fly- --promo Sale";
    assert_eq!(shell.run(line).await.ok(), "Generated 120 codes. Flyers now has 120.\n");
    shell.run(line).await.fails(5, "Add to it with --pool");
    assert_eq!(shell.run("codes generate --pool flyers --count 30 --json").await.json()["generated"], 150);

    let csv = shell.run("codes export --pool Flyers").await.ok();
    let listed = "codes export --pool Flyers --json";
    let codes: Value = csv.lines().skip(1).map(|line| line.split(',').next().unwrap()).collect();
    let listed = shell.run(listed).await.json();
    assert_eq!((&column(&listed["items"], "code"), &listed["total"]), (&codes, &json!(150)));
    assert!(text(&codes[149]).starts_with("FLY-"));
    for (cart, discount) in [(typed(text(&codes[149])), "5.00"), (spend("50"), "0.00")] {
        assert_eq!(shell.pipe("price - --json", cart.to_string()).await.json()["totals"]["discount"], discount);
    }
}

#[tokio::test]
async fn a_pool_that_a_server_is_filling_too_ends_with_exactly_its_amount() {
    let shop = Shop::open().await;
    let pool = shop.create("/api/codes", json!({"name": "Big", "amount": 20_000})).await;
    assert_eq!(
        Shell::beside(&shop).run("codes generate --pool Big --count 1 --json").await.json()["generated"],
        20_001
    );
    assert_eq!(shop.get(&format!("{}/generated", path_of(&pool))).await.ok()["total"], 20_001);
}

#[tokio::test]
async fn an_exported_pool_is_imported_elsewhere_as_it_was() {
    let here = Shell::alone().await;
    let there = Shell::alone().await;
    let file = "code;max_uses;ends_at\nab1;3;2099-01-01\nab2;;\n";
    assert_eq!(here.pipe("codes import - --name Old", file).await.ok(), "Added 2 codes to Old.\n");
    assert_eq!(here.run("codes export --pool Old -o old.csv --json").await.json()["codes"], 2);
    let exported = std::fs::read_to_string(here.path("old.csv")).unwrap();
    there.pipe("codes import - --name New", &exported).await.ok();
    assert_eq!(there.run("codes export --pool New").await.ok(), exported);
}

#[tokio::test]
async fn refused_rows_are_listed_and_a_refused_file_leaves_no_pool() {
    let shell = Shell::alone().await;
    shell.pipe("codes import - --name Old", "code\n\"ab1\n").await.fails(3, "a quote on line 2");
    shell.run("codes export --pool Old").await.fails(4, "There is no pool \"Old\".");
    shell.run("codes import gone.csv --name Old").await.fails(4, "There is no file gone.csv.");

    shell.pipe("codes import - --name Old", "ab1\n").await.ok();
    let shown = shell.pipe("codes import - --pool Old --dry-run", "ab1\nab2\n").await.fails(6, "Refused 1 row.");
    assert_eq!(
        shown,
        "Would add 1 code to Old.\n\nLine  Code  Refused\n   1  AB1   is already a code in this organization\n"
    );
    assert_eq!(shell.run("codes export --pool Old --json").await.json()["total"], 1);
}
