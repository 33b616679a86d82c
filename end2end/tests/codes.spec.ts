import { readFileSync } from "node:fs";
import { expect, open, percent, promotion, test, type Saved } from "./fixtures.js";

const CART = { currency: "GBP", items: [{ sku: "A", quantity: 1, unitPrice: "80" }] };

test("a pool is generated, listed, copied from and exported", async ({ page, context, shop }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await shop.post("/api/promotions", promotion("Flyer", "cart_discount", percent("10")));
  await shop.visit(page, "/admin/codes");
  await page.getByRole("link", { name: "New pool" }).click();
  await page.getByLabel("Name").fill("Flyers");
  await page.getByLabel("Codes to generate").fill("120");
  await page.getByLabel("Prefix").fill("fly-");
  await page.getByLabel("Add a promotion").click();
  await page.getByRole("option", { name: /Flyer/ }).click();
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("progressbar", { name: "120 of 120 generated" })).toBeVisible();

  await page.getByRole("button", { name: "Show codes" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Next" }).click();
  await expect(page.getByRole("dialog")).toContainText("51–100 of 120");
  await page
    .getByRole("button", { name: /^Copy FLY-/ })
    .first()
    .click();
  const code = await page.evaluate(() => navigator.clipboard.readText());
  expect(await shop.post("/api/cart/apply-promotion", { ...CART, codes: [code] })).toMatchObject({
    totals: { discount: "8.00" },
  });
  await page.keyboard.press("Escape");

  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Export CSV" }).click(),
  ]);
  expect(readFileSync(await download.path(), "utf8").split("\r\n")[51]).toContain(code);
});

test("an import says what it will do, and does nothing until it is confirmed", async ({
  page,
  shop,
  expectedErrors,
}) => {
  expectedErrors.push(/422/);
  await shop.post("/api/codes", { code: "TAKEN" });
  const { id } = await shop.post<Saved>("/api/codes", { name: "Partner", amount: 0 });
  await shop.visit(page, `/admin/codes/${id}/import`);
  const text = "\ufeffCode;Expiry date;Note\r\none;01/02/2099;\r\ntwo;;\r\nONE;;\r\ntaken;;\r\n";
  await page.getByLabel("File").setInputFiles({ name: "codes.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  await expect(page.getByLabel("Dates")).toHaveAccessibleDescription(/could be read either way/);
  await page.getByLabel("Dates").selectOption("dmy");

  await expect(page.getByText("To be added: 2. To be left out: 2.")).toBeVisible();
  await expect(page.locator("tbody tr")).toHaveText([/4ONEIt repeats line 2/, /5TAKENThis code exists already/]);
  expect(await shop.get(`/api/codes/${id}`)).toMatchObject({ imported: 0 });
  await page.getByRole("button", { name: "Import 2 codes" }).click();
  await expect(page.getByText("Added: 2. Left out: 2.")).toBeVisible();
  expect(await shop.get(`/api/codes/${id}/generated`)).toMatchObject({
    items: [{ code: "ONE", ends_at: "2099-02-02T00:00:00Z" }, { code: "TWO" }],
  });

  const later = { name: "later.csv", mimeType: "text/csv", buffer: Buffer.from("code,active\nTWO,false\n") };
  await page.locator("input[type=file]").setInputFiles(later);
  await expect(page.locator("tbody tr")).toHaveText([/Line 2TWO.*allows more than this row/]);
  await page.getByLabel("Tighten the codes that this pool has").check();
  await expect(page.locator("tbody tr")).toHaveText([/Line 2TWO.*this row switches it off/]);
  await page.getByRole("button", { name: "Import and apply the changes" }).click();
  await expect(page.getByText("Added: 0. Left out: 1.")).toBeVisible();
  expect(await shop.get(`/api/codes/${id}/generated`)).toMatchObject({ items: [{ active: true }, { active: false }] });
});

test("a change to a code is undone from its history", async ({ page, shop }) => {
  const { id } = await shop.post<Saved>("/api/codes", { code: "SPRING" });
  await shop.visit(page, `/admin/codes/${id}`);
  await page.getByRole("textbox", { name: "Code" }).fill("summer");
  await page.getByRole("button", { name: "Save" }).click();
  await page.getByRole("heading", { name: "SUMMER" }).waitFor();
  await page.getByRole("link", { name: "History" }).click();
  await page.getByRole("button", { name: "Undo" }).click();
  await expect(page.getByRole("dialog")).toContainText("Code goes back to: SPRING");
  await page.getByRole("dialog").getByRole("button", { name: "Undo" }).click();
  await expect(page.getByRole("heading", { name: "SPRING" })).toBeVisible();
});

test("a coupon is previewed, redeemed, reported, and explained to whoever asks why it failed", async ({
  page,
  shop,
}) => {
  await shop.visit(page, "/admin/coupons/new");
  await page.getByRole("textbox", { name: "Code" }).fill("thanks");
  await page.getByRole("textbox", { name: "Discount", exact: true }).fill("25");
  await page.getByLabel("Maximum discount").fill("15");
  await page.getByLabel("Uses per customer").fill("1");
  await expect(page.getByRole("complementary")).toContainText(
    "25% off the order (up to £15) when the code THANKS is entered.",
  );
  await expect(page.getByRole("complementary")).toContainText("It takes £15.00 off this cart.");
  await page.getByRole("button", { name: "Save" }).click();
  await page.getByRole("heading", { name: "THANKS" }).waitFor();

  await shop.post("/api/cart/checkout", {
    ...CART,
    codes: ["THANKS"],
    orderId: "W-1",
    customerEmail: "first@shop.example",
  });
  await page.getByRole("link", { name: "Redemptions" }).click();
  await expect(page.locator("tbody tr")).toHaveText([/first@shop.example.*W-1.*£15.00/]);
  await page.getByRole("link", { name: "W-1" }).click();
  await expect(page.locator(".totals .total dd")).toHaveText("£65.00");
  await page.getByRole("link", { name: "Try this cart in the simulator" }).click();
  await expect(page.getByLabel("THANKS")).toBeChecked();
  await expect(page.locator(".totals .total dd")).toHaveText("£65.00");

  await open(page, "/admin/lookup?q=thanks");
  const verdicts = {
    "": "It depends on the customer.",
    "FIRST@shop.example": "used it as often as they may",
    other: "It works for this customer now.",
  };
  for (const [customer, verdict] of Object.entries(verdicts)) {
    await page.getByLabel("Customer").fill(customer);
    await page.keyboard.press("Enter");
    await expect(page.locator(".verdict")).toContainText(verdict);
  }
});
