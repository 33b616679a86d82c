import type { Page } from "@playwright/test";
import { expect, open, percent, promotion, test, type Saved } from "./fixtures.js";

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

  await shop.post("/api/plans", { code: "COFFEE", name: "Coffee club", price: "32" });
  await open(page, "/admin/subscriptions");
  await confirm(page, "Change plan");
  await expect(page.getByText(/^Changes to Coffee club, £32\.00 from/)).toBeVisible();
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
