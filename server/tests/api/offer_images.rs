use chrono::TimeDelta;
use futures::future::join_all;
use reqwest::Method;
use serde_json::{Value, json};

use crate::shop::*;

const PNG: &[u8] = b"\x89PNG\r\n\x1a\nand the rest";

impl Caller {
    async fn send_form(&self, offer: &str, field: &str, name: &str, content: &[u8]) -> Reply {
        let head = format!(
            "--edge\r\nContent-Disposition: form-data; name=\"{field}\"; filename=\"{name}\"\r\n\
             Content-Type: image/png\r\n\r\n"
        );
        let form = [head.as_bytes(), content, b"\r\n--edge--\r\n"].concat();
        self.with("content-type", "multipart/form-data; boundary=edge")
            .send(Method::POST, &format!("{offer}/images/upload"), form)
            .await
    }

    pub async fn attach(&self, offer: &str, name: &str) -> Value {
        self.send_form(offer, "file", name, PNG).await.expect(201)
    }

    /// Their names in order, with a star on the primary one.
    async fn album(&self, offer: &str) -> Vec<String> {
        let images = self.get(offer).await.ok()["images"].as_array().unwrap().clone();
        assert!(images.iter().enumerate().all(|(place, image)| image["sort_order"] == place), "{images:?}");
        images
            .iter()
            .map(|image| format!("{}{}", text(&image["file_name"]), if image["is_primary"] == true { "*" } else { "" }))
            .collect()
    }
}

impl Shop {
    fn image_folder(&self) -> std::path::PathBuf {
        self.database.folder.path().join("files").join(self.founded.organization_id.to_string())
    }

    fn stored_files(&self) -> usize {
        std::fs::read_dir(self.image_folder()).map_or(0, Iterator::count)
    }
}

#[tokio::test]
async fn an_images_type_comes_from_its_bytes() {
    let shop = Shop::open().await;
    let offer = shop.advertise("Pictured", json!({})).await;
    for (content, kind) in [
        (&b"\xff\xd8\xff\xe0\0\x10JFIF"[..], "image/jpeg"),
        (PNG, "image/png"),
        (b"RIFF\0\0\0\0WEBPVP8 ", "image/webp"),
        (b"GIF89a\x01\0\x01\0", "image/gif"),
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "image/heic"),
        (b"\0\0\0\x18ftypmif1\0\0\0\0mif1heic", "image/heic"),
    ] {
        let image = shop.send_form(&offer, "file", "../../zdjęcie.txt", content).await.expect(201);
        assert_eq!(
            [&image["content_type"], &image["file_name"], &image["file_size"]],
            [&json!(kind), &json!("zdjęcie.txt"), &json!(content.len())]
        );
        let served = shop.get(text(&image["url"])).await;
        assert_eq!((served.header("content-type"), served.text.as_str()), (kind, &*String::from_utf8_lossy(content)));
        assert_eq!(served.header("x-content-type-options"), "nosniff");
        assert_eq!(served.header("cache-control"), "private, max-age=31536000, immutable");
        assert_eq!(shop.with("if-none-match", served.header("etag")).get(text(&image["url"])).await.status, 304);
    }
}

#[tokio::test]
async fn a_wrong_or_oversized_file_is_refused_and_leaves_nothing() {
    let shop = Shop::open().await;
    let offer = shop.advertise("Pictured", json!({})).await;
    let sized = |size: usize| [PNG, &vec![0; size - PNG.len()]].concat();
    shop.send_form(&offer, "file", "a.png", b"<svg onload='x()'/>")
        .await
        .invalid("file", "JPEG, PNG, WebP, GIF or HEIC");
    shop.send_form(&offer, "file", "a.png", b"%PDF-1.7").await.invalid("file", "its content is PDF");
    shop.send_form(&offer, "file", "a.png", b"").await.invalid("file", "is empty");
    shop.send_form(&offer, "photo", "a.png", PNG).await.invalid("file", "is required");
    let upload = format!("{offer}/images/upload");
    shop.send(Method::POST, &upload, PNG).await.invalid("file", "multipart form");
    let cut_short = shop.with("content-type", "multipart/form-data; boundary=edge");
    cut_short.send(Method::POST, &upload, "--edge\r\nContent-Disp").await.problem(400, "malformed_form");
    for size in [(10 << 20) + 1, 12 << 20] {
        let problem = shop.send_form(&offer, "file", "a.png", &sized(size)).await.problem(413, "body_too_large");
        assert!(text(&problem["detail"]).contains("10 MB"), "{problem}");
    }
    assert_eq!((shop.album(&offer).await.len(), shop.stored_files()), (0, 0));
    shop.send_form(&offer, "file", "a.png", &sized(10 << 20)).await.expect(201);
}

#[tokio::test]
async fn twenty_sent_at_once_leave_twelve_with_one_primary() {
    let shop = Shop::open().await;
    let offer = shop.advertise("Pictured", json!({})).await;
    let other = shop.second_node().await;
    let nodes = [&shop, &other];
    let replies = join_all((0..20).map(|turn| nodes[turn % 2].send_form(&offer, "file", "a", PNG))).await;
    let refused: Vec<Reply> = replies.into_iter().filter(|reply| reply.status != 201).collect();
    assert_eq!(refused.len(), 8);
    refused.into_iter().for_each(|reply| reply.invalid("file", "limit of 12"));
    assert_eq!(shop.album(&offer).await, [&["a*"][..], &["a"; 11]].concat());
    assert_eq!(shop.stored_files(), 12);

    let images = shop.get(&offer).await.ok()["images"].as_array().unwrap().clone();
    let paths: Vec<String> = images.iter().map(|image| format!("{offer}/images/{}", id(image))).collect();
    join_all(paths.iter().map(async |path| shop.post(&format!("{path}/set-primary"), json!({})).await.ok())).await;
    assert_eq!(shop.album(&offer).await.iter().filter(|name| *name == "a*").count(), 1);
    shop.delete(&paths[0]).await.ok();
    shop.attach(&offer, "b").await;
    shop.delete(&offer).await.ok();
    assert_eq!(shop.stored_files(), 0);
}

#[tokio::test]
#[should_panic(expected = "offer_images")]
async fn the_database_refuses_a_second_primary() {
    let shop = Shop::open().await;
    let offer = shop.advertise("Pictured", json!({})).await;
    join_all(["a", "b"].map(|name| shop.attach(&offer, name))).await;
    shop.database.execute("update offer_images set is_primary = true").await;
}

#[tokio::test]
async fn images_are_reordered_and_a_deleted_primary_is_replaced() {
    let shop = Shop::open().await;
    let offer = shop.advertise("Pictured", json!({})).await;
    let other = shop.advertise("Other", json!({})).await;
    let [a, b, c] =
        [&shop.attach(&offer, "a").await, &shop.attach(&offer, "b").await, &shop.attach(&offer, "c").await].map(id);
    let stray = id(&shop.attach(&other, "stray").await);
    let reorder = format!("{offer}/images/reorder");
    shop.put(&reorder, json!({"image_ids": [c, a, b]})).await.ok();
    assert_eq!(shop.album(&offer).await, ["c", "a*", "b"]);
    for wrong in [json!([a, b]), json!([a, b, b]), json!([a, b, stray]), json!([a, b, c, c])] {
        shop.put(&reorder, json!({"image_ids": wrong})).await.invalid("image_ids", "once");
    }
    shop.post(&format!("{offer}/images/{stray}/set-primary"), json!({})).await.problem(404, "not_found");
    shop.delete(&format!("{offer}/images/{stray}")).await.problem(404, "not_found");
    shop.delete(&format!("{offer}/images/{a}")).await.ok();
    assert_eq!((shop.album(&offer).await, shop.stored_files()), (vec!["c*".into(), "b".into()], 3));
}

#[tokio::test]
async fn an_image_is_public_only_while_its_offer_is() {
    let shop = Shop::open().await;
    let offer = shop.advertise("Pictured", json!({})).await;
    let image = shop.attach(&offer, "a").await;
    let own = text(&image["url"]);
    let public = format!("/portal/shop/offers/{}/images/{}", text(&image["offer_id"]), id(&image));
    let visitor = shop.anonymous();
    let agent = shop.key_with(&["offers:quote"]).await;
    let neighbour = shop.neighbour().await;
    let statuses =
        async || [visitor.get(&public).await.status, agent.get(own).await.status, shop.get(own).await.status];
    assert_eq!(statuses().await, [200, 200, 200]);
    assert_eq!([visitor.get(own).await.status, neighbour.get(own).await.status], [401, 404]);
    assert_eq!(visitor.get(&public.replace("/shop/", "/neighbour/")).await.status, 404);
    assert_eq!(neighbour.send_form(&offer, "file", "a", PNG).await.status, 404);
    shop.put(&offer, json!({"target_tags": ["vip"]})).await.ok();
    assert_eq!(statuses().await, [404, 200, 200]);
    shop.put(&offer, json!({"status": "draft"})).await.ok();
    assert_eq!(statuses().await, [404, 404, 200]);
}

#[tokio::test]
async fn a_file_that_could_not_be_deleted_goes_later_and_a_kept_one_stays() {
    let shop = Shop::open().await;
    let offer = shop.advertise("Pictured", json!({})).await;
    let kept = shop.attach(&offer, "kept").await;
    let gone = shop.attach(&offer, "gone").await;
    let store = shop.database.folder.path().join("files");
    let aside = shop.database.folder.path().join("aside");
    std::fs::rename(&store, &aside).unwrap();
    std::fs::write(&store, "not a folder").unwrap();
    shop.send_form(&offer, "file", "a", PNG).await.problem(503, "unavailable");
    shop.delete(&format!("{offer}/images/{}", id(&gone))).await.ok();
    std::fs::remove_file(&store).unwrap();
    std::fs::rename(&aside, &store).unwrap();
    assert_eq!(shop.stored_files(), 2);

    shop.clock.advance(TimeDelta::hours(1));
    shop.eventually(&offer, |_| shop.stored_files() == 1).await;
    shop.service.run_due_jobs().await.unwrap();
    assert_eq!((shop.album(&offer).await, shop.get(text(&kept["url"])).await.status), (vec!["kept*".into()], 200));
}
