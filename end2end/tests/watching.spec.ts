import { expect, percent, promotion, test } from "./fixtures.js";

test("the dashboard, the ledger and the notifications show what orders did", async ({ page, shop }) => {
  const budget = { max_budget: "20", budget_currency: "GBP" };
  await shop.post("/api/promotions", { ...promotion("Ten off", "cart_discount", percent("10")), ...budget });
  for (const [orderId, currency, unitPrice] of [
    ["E", "EUR", "30"],
    ["A", "GBP", "120"],
    ["B", "GBP", "80"],
  ]) {
    await shop.post("/api/cart/checkout", {
      orderId,
      currency,
      customerId: `buyer ${orderId}`,
      items: [{ sku: "A", quantity: 1, unitPrice }],
    });
  }
  await shop.visit(page, "/admin");
  await expect(page.locator(".figure")).toHaveText(["£20.00", "2", "£180.00"]);
  await expect(page.getByRole("progressbar", { name: "£20.00 of £20.00" })).toBeVisible();
  await page.getByRole("link", { name: "EUR" }).click();
  await expect(page.locator(".figure")).toHaveText(["€3.00", "1", "€27.00"]);

  await page.getByRole("link", { name: "Ledger" }).click();
  await page.getByLabel("Customer").fill("buyer B");
  await expect(page.locator("tbody tr")).toHaveText([/Discount given.*Ten off.*£8.00/]);

  await page.getByRole("link", { name: /Notifications/ }).click();
  await expect(page.getByRole("list", { name: "Notifications" }).getByRole("listitem")).toHaveText([
    /Ten off New.*Its budget is spent/,
  ]);
});

test("the demo has 90 days of orders, and news that is unread until it is seen", async ({ page, demo }) => {
  const { days } = await demo.get<{ days: { orders: number }[] }>("/api/ledger/report?days=90");
  expect(days.filter((day) => day.orders > 0).length).toBeGreaterThan(85);
  await demo.visit(page, "/admin");
  await page.getByRole("link", { name: /Notifications\s*\d/ }).click();
  await expect(page.getByRole("link", { name: "Notifications", exact: true })).toBeVisible();
});
