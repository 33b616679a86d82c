import type { Page } from "@playwright/test";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, open, percent, promotion, test, type Saved } from "./fixtures.js";

// The only billing endpoint here is a server of the test's own.
test.use({ settings: { PERKLINE_ALLOW_PRIVATE_TARGETS: "true" } });

async function confirm(page: Page, action: string): Promise<void> {
  await page.getByRole("button", { name: action, exact: true }).first().click();
  await page.getByRole("dialog").getByRole("button", { name: action, exact: true }).click();
}

test("an operator sells a plan to a customer who has an offer", async ({ page, shop }) => {
  const offer = await shop.post<Saved>("/api/promotions", {
    ...promotion("Chosen", "cart_discount", percent("20")),
    audience: "targeted",
  });
  await shop.visit(page, "/admin/plans/new");
  await page.getByLabel("Code").fill("TEA");
  await page.getByLabel("Name").fill("Tea club");
  await page.getByLabel("Price", { exact: true }).fill("25");
  await page.getByLabel("Price", { exact: true }).press("Enter");
  await expect(page.getByText("TEA · £25.00 a month")).toBeVisible();
  await page.getByRole("button", { name: "Add a price" }).click();
  await page.getByLabel("Price in that time").fill("30");
  await page.getByRole("button", { name: "Save" }).click();
  await expect
    .poll(() => shop.get("/api/plans/TEA"))
    .toMatchObject({ prices: [{ price: expect.stringMatching(/^30/) }] });

  await open(page, "/admin/customers/new");
  await page.getByLabel("Name").fill("Member");
  await page.getByLabel("E-mail").fill("member@home.example");
  await page.getByLabel("E-mail").press("Enter");
  await page.getByRole("heading", { name: "Member" }).waitFor();
  const customer = page.url();

  await open(page, `/admin/promotions/${offer.id}/audience`);
  await page.getByLabel("IDs or e-mail addresses").fill("Member@home.example\nnobody");
  await page.getByRole("button", { name: "Assign", exact: true }).click();
  await expect(page.getByText("Not found (1): nobody")).toBeVisible();
  await expect(page.getByRole("row", { name: "Member" })).toBeVisible();

  await open(page, customer);
  await page.getByRole("button", { name: "Place order" }).click();
  await confirm(page, "Activate");
  await confirm(page, "Mark paid");
  await expect(page.getByRole("row", { name: "Period 1" })).toContainText(/Paid.*£20\.00/);
  await confirm(page, "Renew now");
  await expect(page.getByRole("row", { name: "Period 2" })).toContainText(/Open invoice.*£25\.00/);

  await shop.post("/api/plans", { code: "EURO", name: "Euro club", price: "30", currency: "EUR" });
  await shop.post("/api/plans", { code: "COFFEE", name: "Coffee club", price: "32" });
  await open(page, "/admin/subscriptions");
  await page.getByRole("button", { name: "Change plan" }).click();
  await expect(page.getByRole("dialog").getByRole("option")).toHaveText([/^Tea club/, /^Coffee club/]);
  await page.getByRole("dialog").getByRole("button", { name: "Change plan" }).click();
  await expect(page.getByText(/^Changes to Coffee club, £32\.00 from/)).toBeVisible();
});

test("an operator resumes a cancelled subscription, and voids its invoice", async ({ page, shop }) => {
  await shop.post("/api/plans", { code: "TEA", name: "Tea club", price: "25" });
  await shop.post("/api/customers", { id: "ada", name: "Ada", email: "ada@home.example" });
  await shop.post(`${await shop.subscribe("ada", "TEA")}/cancel`, {});
  await shop.visit(page, "/admin/subscriptions");
  await expect(page.getByRole("row", { name: "Ada" })).toContainText("ends on");
  await confirm(page, "Resume");
  await expect(page.getByRole("row", { name: "Ada" })).toContainText("Active");

  await open(page, "/admin/subscriptions/charges");
  await confirm(page, "Void");
  await expect(page.getByRole("button", { name: "Mark paid" })).toHaveCount(0);
  await page.getByLabel("Status").selectOption("Void");
  await expect(page).toHaveURL(/status=void/);
  await expect(page.getByRole("row", { name: "Ada" })).toContainText("Void");
});

test("a plan can be set to give its trial again", async ({ page, shop }) => {
  await shop.post("/api/plans", { code: "TEA", name: "Tea club", price: "25", trial_days: 7 });
  await shop.visit(page, "/admin/plans/TEA");
  await page.getByLabel("Give the trial again").check();
  await page.getByRole("button", { name: "Save" }).click();
  await expect.poll(() => shop.get("/api/plans/TEA")).toMatchObject({ repeat_trials: true });
});

test("a charge that is never confirmed is voided, after a warning", async ({ page, shop }) => {
  const billing = createServer((_, response) => response.writeHead(404).end()).listen(0, "127.0.0.1");
  await once(billing, "listening");
  await shop.patch("/api/settings", { billing_url: `http://127.0.0.1:${(billing.address() as AddressInfo).port}` });
  await shop.post("/api/plans", { code: "TEA", name: "Tea club", price: "25" });
  await shop.post("/api/customers", { id: "ada", name: "Ada", email: "ada@home.example" });
  await shop.subscribe("ada", "TEA");
  await shop.visit(page, "/admin/subscriptions/charges");
  await page.getByRole("button", { name: "Void" }).click();
  await expect(page.getByRole("dialog")).toContainText("Check with your payment provider that no money was taken.");
  await page.getByRole("dialog").getByRole("button", { name: "Void" }).click();
  await expect.poll(() => shop.get("/api/charges")).toMatchObject({ items: [{ status: "void" }] });
  billing.close();
});

test("a customer is erased, after a question", async ({ page, shop }) => {
  await shop.post("/api/customers", { id: "gone", name: "Leaving Soon", email: "leaving@home.example" });
  await shop.visit(page, "/admin/customers/gone");
  await confirm(page, "Erase");
  await expect(page.getByText("No customers yet")).toBeVisible();
  expect(await shop.get("/api/customers")).toMatchObject({ total: 0 });
});

test("customers come in from a file, and the programme and billing are set", async ({ page, shop, expectedErrors }) => {
  expectedErrors.push(/422/);
  const reward = await shop.post<Saved>("/api/promotions", {
    ...promotion("Thanks", "cart_discount", percent("5")),
    audience: "targeted",
  });
  await shop.visit(page, "/admin/customers/import");
  const buffer = Buffer.from("name;email\r\nOne;one@home.example\r\nTwo;two@home.example\r\n");
  await page.getByLabel("File", { exact: true }).setInputFiles({ name: "people.csv", mimeType: "text/csv", buffer });
  await page.getByRole("button", { name: "Import 2 customers" }).click();
  await page.getByRole("link", { name: "Back to customers" }).click();
  await expect(page.getByRole("row", { name: "home.example" })).toHaveCount(2);

  await open(page, "/admin/referrals/programme");
  await page.getByLabel("Referrer’s reward", { exact: true }).selectOption("Thanks");
  await page.getByRole("button", { name: "Save" }).click();
  await expect
    .poll(() => shop.get("/api/settings"))
    .toMatchObject({ referral_programme: { referrer_promotion_id: reward.id } });

  await open(page, "/admin/settings");
  await page.getByLabel("Billing URL").fill("not an address");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByLabel("Billing URL")).toHaveAttribute("aria-invalid", "true");
});

test("a long list turns its pages by cursor, and Back and a new filter still work", async ({ page, shop }) => {
  for (let number = 0; number < 55; number++) {
    await shop.post("/api/customers", { name: `Reader ${number}`, email: `${number}@readers.example` });
  }
  await shop.visit(page, "/admin/customers?search=readers");
  await page.getByRole("link", { name: "Next" }).click();
  await expect(page).toHaveURL(/cursor=.*search=readers/);
  await expect(page.getByText("51–55 of 55")).toBeVisible();
  await page.getByRole("link", { name: "Previous" }).click();
  await expect(page.getByText("1–50 of 55")).toBeVisible();
  await page.goBack();
  await expect(page.getByText("51–55 of 55")).toBeVisible();
  await page.getByRole("searchbox").fill("54@readers");
  await expect(page).not.toHaveURL(/cursor=/);
  await expect(page.getByRole("link", { name: "Reader 54" })).toBeVisible();
});

test("a page past the end of a list, or with a broken link, leads to the first", async ({ page, shop }) => {
  await shop.post("/api/customers", { name: "Only Reader", email: "only@late.example" });
  for (const [query, heading] of [
    ["page=9", "This page is empty"],
    ["cursor=cut", "This link is broken"],
  ]) {
    await shop.visit(page, `/admin/customers?search=late.example&${query}`);
    await expect(page.getByRole("heading", { name: heading })).toBeVisible();
    await page.getByRole("link", { name: "Go to the first page" }).click();
    await expect(page).toHaveURL(/customers\?search=late.example$/);
    await expect(page.getByRole("link", { name: "Only Reader" })).toBeVisible();
  }
  for (const list of ["plans", "ledger", "referrals/leaderboard", "notifications"]) {
    await shop.visit(page, `/admin/${list}?page=99`);
    await expect(page.getByRole("heading", { name: "This page is empty" })).toBeVisible();
  }
});
