import type { Locator, Page } from "@playwright/test";
import { expect, open, percent, promotion, test, type Saved } from "./fixtures.js";

interface Pricing {
  totals: { discount: string };
  codes: { reason: string | null }[];
}

function preview(page: Page): Locator {
  return page.getByRole("complementary", { name: "Preview" });
}

async function pick(box: Locator, typed: string): Promise<void> {
  await box.fill(typed);
  await box.page().getByRole("listbox").waitFor();
  await box.press("Enter");
}

test("buy 2 get 1, for the first 500 customers, with a code", async ({ page, shop }) => {
  await shop.visit(page, "/admin");
  await page.getByRole("link", { name: "New promotion" }).click();
  await page.getByRole("link", { name: /Buy X get Y/ }).click();
  await page.getByLabel("Name", { exact: true }).fill("Third mug free");
  await page.getByLabel("Buy SKU").fill("MUG");
  await page.getByLabel("Require a new code").fill("mugs3");
  await page.getByLabel("Total uses").fill("500");
  await page.getByLabel("Uses per customer").fill("1");

  await expect(preview(page)).toContainText("Buy 2 × MUG, get 1 × MUG free when the code MUGS3 is entered.");
  await preview(page).getByLabel("Unit price").fill("12");
  await expect(preview(page)).toContainText("It takes £12.00 off this cart.");
  await preview(page).getByLabel("The customer enters the code").uncheck();
  await expect(preview(page).getByRole("list", { name: "Conditions" })).toHaveText(
    "Not met: The code MUGS3 is entered",
  );

  await page.getByRole("button", { name: "Save and go live" }).click();
  await expect(page.locator(".page-header")).toContainText(/Third mug free\s*Live\s*0 of 500 orders/);

  const cart = { currency: "GBP", customerId: "c1", items: [{ sku: "MUG", quantity: 3, unitPrice: "12.00" }] };
  const withCode = { ...cart, codes: ["MUGS3"] };
  expect((await shop.post<Pricing>("/api/cart/apply-promotion", cart)).totals.discount).toBe("0.00");
  expect((await shop.post<Pricing>("/api/cart/checkout", { ...withCode, orderId: "1" })).totals.discount).toBe("12.00");
  expect((await shop.post<Pricing>("/api/cart/apply-promotion", withCode)).codes[0]?.reason).toBe(
    "customer_limit_reached",
  );
  await open(page, "/admin/promotions");
  await expect(page.getByRole("progressbar", { name: "1 of 500 orders" })).toBeVisible();
});

test("the draft is priced among the live promotions on each keystroke, with no request", async ({ page, shop }) => {
  await shop.post("/api/promotions", promotion("Half price", "cart_discount", percent("50")));
  await shop.visit(page, "/admin/promotions/new?template=amount-off");
  const requests: string[] = [];
  page.on("request", (request) => request.resourceType() !== "other" && requests.push(request.url()));
  await expect(preview(page).locator(".applied strong")).toHaveText(["Half price", "Amount off over a minimum"]);
  await page.getByLabel("After earlier discounts").check();
  await expect(preview(page).getByRole("list", { name: "Conditions" })).toHaveText(/Not met: .*£13.25 more/);

  const minimum = page.getByLabel("Amount", { exact: true });
  await minimum.press("End");
  await minimum.press("Backspace");
  await expect(preview(page).locator(".totals .discount dd")).toHaveText("−£46.75");
  await minimum.press("x");
  await expect(minimum).toHaveAccessibleDescription("Use a number such as 19.99.");
  await page.getByRole("button", { name: "Save draft" }).click();
  await expect(minimum).toBeFocused();
  expect(requests).toEqual([]);
});

test("a tree is built, rearranged by drag and by buttons, and saved as it is shown", async ({ page, shop }) => {
  await shop.post("/api/codes", { code: "VIP" });
  await shop.visit(page, "/admin/promotions/new?template=amount-off");
  const group = page.getByRole("group", { name: "Sub-group" });
  const sentence = preview(page).locator(".sentence");
  await page.getByRole("button", { name: "Add sub-group" }).click();
  await group.getByRole("radio", { name: "OR" }).check();
  await group.getByRole("button", { name: "Add rule" }).click();
  await pick(group.getByLabel("Rule type"), "customer gr");
  await group.getByLabel("Group", { exact: true }).fill("staff");
  await group.getByRole("button", { name: "Add rule" }).click();
  await pick(group.getByLabel("Rule type").nth(1), "code");
  await pick(group.getByLabel("Code or pool"), "vi");
  await expect(sentence).toHaveText(
    "£10 off the order when the order is at least £50 " +
      "and (the customer is in the group staff or the code VIP is entered).",
  );

  const node = (name: string): Locator => page.getByRole("group", { name, exact: true });
  await page.setViewportSize({ width: 1440, height: 1600 });
  await node("Customer group").locator(".handle").dragTo(node("Discount on the order"));
  await expect(group.getByLabel("Rule type")).toHaveCount(2);
  await node("Order value").locator(".handle").dragTo(node("Code entered"));
  await node("Customer group").getByRole("button", { name: "Move up" }).click();
  await expect(node("Customer group").getByRole("button", { name: "Move up" })).toBeFocused();
  await expect(sentence).toHaveText(
    "£10 off the order when the customer is in the group staff " +
      "and (the order is at least £50 or the code VIP is entered).",
  );

  await group.getByRole("button", { name: "Duplicate" }).first().click();
  await group.nth(1).getByRole("button", { name: "Delete" }).first().click();
  await page.getByRole("dialog", { name: "Delete this sub-group?" }).getByRole("button", { name: "Delete" }).click();
  await page.getByText("Labels for customers").click();
  await page.getByLabel("Polski").fill("Rabat");
  await page.getByLabel("Tags", { exact: true }).fill("staff, winter");
  await page.getByLabel("Ends", { exact: true }).fill("2099-07-31");
  await page.keyboard.press("Control+Enter");

  await expect(page.getByRole("link", { name: "History" })).toBeVisible();
  expect(await shop.get(new URL(page.url()).pathname.replace("admin", "api"))).toMatchObject({
    active: false,
    eligible_currencies: ["GBP"],
    order_value_basis: "cart",
    tags: ["staff", "winter"],
    ends_at: "2099-07-31T23:00:00Z",
    tree: {
      rules: [{ rule_type: "user_group" }],
      benefits: [{ config: { labels: { pl: "Rabat" } } }],
      children: [{ operator: "or", rules: [{ rule_type: "order_value" }, { rule_type: "code" }] }],
    },
  });
  await expect(page.getByLabel("Ends", { exact: true })).toHaveValue("2099-07-31");
});

test("what could cost money is asked about before it goes live", async ({ page, shop }) => {
  await shop.post("/api/promotions", { ...promotion("House sale", "cart_discount", percent("5")), cumulative: false });
  await shop.visit(page, "/admin/promotions/new?template=percent-off");
  await page.getByLabel("Discount", { exact: true }).fill("100");
  await page.getByRole("button", { name: "Save and go live" }).click();
  await expect(page.getByRole("dialog").getByRole("paragraph")).toHaveText([
    /no condition and no code/,
    /100% off/,
    /“House sale” always applies first/,
  ]);
  await page.keyboard.press("Escape");
  await expect(page.getByRole("dialog")).toBeHidden();
  expect(await shop.get("/api/promotions")).toMatchObject({ total: 1 });

  await page.getByRole("button", { name: "Save and go live" }).click();
  await expect(page.getByRole("button", { name: "Go live anyway" })).toBeFocused();
  await page.keyboard.press("Control+Enter");
  await expect(page.locator(".page-header .badge")).toHaveText("Live");
});

test("two people edit at once, and neither loses their work", async ({ page, shop, expectedErrors }) => {
  expectedErrors.push(/409/);
  const { id } = await shop.post<Saved>("/api/promotions", { name: "Spring" });
  await shop.visit(page, `/admin/promotions/${id}`);
  await page.getByLabel("Description").fill("Mine");
  await page.getByLabel("Total uses").fill("7");
  await shop.put(`/api/promotions/${id}`, { name: "Spring sale", max_uses: 9 });

  await page.getByRole("button", { name: "Save draft" }).click();
  await expect(page.getByRole("alert")).toContainText(
    /First key \(API key\) changed this.*Spring → Spring sale.*You both changed: Total uses/,
  );
  await expect(page.getByLabel("Name", { exact: true })).toHaveValue("Spring sale");
  await page.getByRole("button", { name: "Save draft" }).click();
  await expect(page.getByRole("heading", { name: "Spring sale" })).toBeVisible();
  expect(await shop.get(`/api/promotions/${id}`)).toMatchObject({
    name: "Spring sale",
    description: "Mine",
    max_uses: 7,
  });
});

test("history shows who changed what, and undoes it", async ({ page, shop }) => {
  const { id } = await shop.post<Saved>("/api/promotions", promotion("Sale", "cart_discount", percent("10")));
  await shop.visit(page, `/admin/promotions/${id}`);
  await page.getByLabel("Discount", { exact: true }).fill("90");
  await page.getByRole("button", { name: "Save", exact: true }).click();
  await expect(page.getByRole("status")).toHaveText("Saved.");
  await page.getByRole("link", { name: "History" }).click();

  const newest = page.getByRole("list", { name: "History" }).getByRole("listitem").first();
  await expect(newest).toContainText(shop.credentials.admin_email);
  await expect(newest).toContainText("10% off the order. → 90% off the order.");
  await newest.getByRole("button", { name: "Undo" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Undo" }).click();
  await expect(newest).toContainText("Undid a change");
  const cart = { currency: "GBP", items: [{ sku: "A", quantity: 1, unitPrice: "100" }] };
  expect((await shop.post<Pricing>("/api/cart/apply-promotion", cart)).totals.discount).toBe("10.00");
});

test("unsaved work is not left by a link or by Back without a question", async ({ page, shop }) => {
  await shop.visit(page, "/admin/promotions/new");
  await page.getByRole("link", { name: /^Gift/ }).click();
  await page.getByLabel("Description").fill("Half done");
  let asked = 0;
  page.on("dialog", (dialog) => (++asked < 3 ? dialog.dismiss() : dialog.accept()));
  await page.getByRole("link", { name: "Codes" }).click();
  await page.evaluate(() => history.back());
  await expect.poll(() => asked).toBe(2);
  await expect(page).toHaveURL(/template=gift/);
  await expect(page.getByLabel("Description")).toHaveValue("Half done");
  await page.getByRole("link", { name: "Codes" }).click();
  await expect(page.getByRole("heading", { name: "No codes yet" })).toBeVisible();
});
