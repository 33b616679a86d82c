import { expect, open, percent, promotion, test } from "./fixtures.js";

test("the list words each promotion and keeps its filters in the URL", async ({ page, demo }) => {
  await demo.visit(page, "/admin/promotions");
  await expect(page.getByRole("row", { name: /Free UK delivery/ })).toContainText(
    "Free delivery when the order is at least £60 after discounts and the delivery country is GB.",
  );
  await expect(page.getByRole("row", { name: /Teapot week/ })).toContainText("Scheduled");

  await page.getByLabel("Search").pressSequentially("spend more");
  await expect(page.getByRole("rowheader")).toHaveText([/Spend more, save more/]);
  await open(page, page.url());
  await expect(page.getByLabel("Search")).toHaveValue("spend more");

  await page.getByLabel("Status").selectOption("Draft");
  await page.getByRole("link", { name: "Clear filters" }).click();
  await expect(page.getByLabel("Search")).toHaveValue("");
  await expect(page.getByLabel("Status")).toHaveValue("");
  await expect(page.getByRole("row", { name: /Teapot week/ })).toBeVisible();
});

test("a long list is paged within its search", async ({ page, shop }) => {
  await shop.visit(page, "/admin/promotions");
  await expect(page.getByRole("heading", { name: "No promotions yet" })).toBeVisible();
  await shop.post("/api/promotions", { name: "Another" });
  for (let number = 1; number <= 51; number++) await shop.post("/api/promotions", { name: `50%25 & more ${number}` });

  await page.getByLabel("Search").pressSequentially("50%25 &");
  await expect(page.getByRole("navigation", { name: "Pages" })).toContainText("1–50 of 51");
  await page.getByRole("link", { name: "Next" }).click();
  await expect(page.getByRole("rowheader")).toHaveText([/more 51/]);
  await expect(page.getByLabel("Search")).toHaveValue("50%25 &");
});

test("stored markup stays text", async ({ page, shop }) => {
  const name = `</script><!--<img src=x onerror="alert(1)">`;
  await shop.post("/api/promotions", promotion(name, "product_discount", { ...percent("5"), sku: name }));
  await shop.visit(page, "/admin/promotions");
  await expect(page.getByRole("rowheader")).toContainText(name);
  await open(page, "/admin/simulator");
  await expect(page.getByRole("list", { name: "Applied promotions" })).toContainText(name);
  await expect(page.getByLabel("SKU")).toHaveValue(name);
  await expect(page.locator("img")).toHaveCount(0);
});
