import type { Locator, Page } from "@playwright/test";
import { expect, open, percent, promotion, test } from "./fixtures.js";

interface Item {
  sku: string;
  categorySlug: string;
  quantity: number;
  unitPrice: string;
}

interface Pricing {
  appliedPromotions: { promotionName: string }[];
  totals: Record<string, string>;
}

function total(page: Page, name: string): Locator {
  return page.locator(`.totals .${name} dd`);
}

async function enterItems(page: Page, items: Item[]): Promise<void> {
  const remove = page.getByRole("button", { name: "Remove item" });
  for (let left = await remove.count(); left > 0; left--) {
    await remove.first().click();
    await expect(remove).toHaveCount(left - 1);
  }
  for (const [index, item] of items.entries()) {
    await page.getByRole("button", { name: "Add item" }).click();
    const line = page.locator(".line").nth(index);
    await expect(line.getByLabel("SKU")).toBeFocused();
    await line.getByLabel("SKU").fill(item.sku);
    await line.getByLabel("Category").fill(item.categorySlug);
    await line.getByLabel("Quantity").fill(String(item.quantity));
    await line.getByLabel("Unit price").pressSequentially(item.unitPrice);
  }
}

test("the browser's totals equal the server's, and it makes no request", async ({ page, demo }) => {
  await demo.visit(page, "/admin/simulator");
  const requests: string[] = [];
  page.on("request", (request) => request.resourceType() !== "other" && requests.push(request.url()));

  const items = [
    { sku: "ASSAM", categorySlug: "tea", quantity: 7, unitPrice: "6.955" },
    { sku: "MUG", categorySlug: "homeware", quantity: 5, unitPrice: "11.99" },
    { sku: "DRIPPER", categorySlug: "coffee", quantity: 1, unitPrice: "23.45" },
  ];
  await enterItems(page, items);
  await page.getByLabel("Delivery cost").fill("3.95");
  await page.getByLabel("Country").fill("GB");
  await page.getByLabel("Earlier orders").fill("0");
  await page.getByLabel("HARBOUR10").check();

  for (const group of ["", "trade"]) {
    await page.getByLabel("Groups").fill(group);
    const cart = {
      currency: "GBP",
      items,
      deliveryCost: "3.95",
      shippingAddress: { country: "GB" },
      customerOrderCount: 0,
    };
    const server = await demo.post<Pricing>("/api/cart/apply-promotion", {
      ...cart,
      userGroupIds: [group],
      codes: ["HARBOUR10"],
    });
    expect(server.appliedPromotions.length).toBeGreaterThan(2);
    await expect(page.locator(".applied strong")).toHaveText(
      server.appliedPromotions.map((applied) => applied.promotionName),
    );
    for (const [name, amount] of Object.entries(server.totals)) {
      await expect(total(page, name)).toHaveText(`${name === "discount" ? "−" : ""}£${amount}`);
    }
  }
  expect(requests).toEqual([]);
});

test("it says what is missing, and applies on the keystroke that supplies it", async ({ page, shop }) => {
  const overFifty = { rule_type: "order_value", config: { operator: "gte", value: "50" } };
  await shop.post("/api/promotions", promotion("Big basket", "cart_discount", percent("10"), [overFifty]));
  await shop.visit(page, "/admin/simulator");
  await page.getByLabel("Unit price").fill("38");
  const others = page.getByRole("region", { name: "Not applied" });
  await expect(others).toContainText("Only when the order is at least £50.");
  await expect(others).toContainText("£12.00 more");

  await page.getByLabel("Unit price").press("0");
  await expect(total(page, "discount")).toHaveText("−£38.00");
  await expect(others).toBeHidden();
});

test("a mistake is shown at its field, and the cart survives a reload", async ({ page, shop }) => {
  await shop.visit(page, "/admin/simulator");
  const price = page.getByLabel("Unit price");
  await price.fill("12");
  await price.press("x");
  await expect(price).toHaveAccessibleDescription("Use a number such as 19.99.");
  await expect(total(page, "subtotal")).toHaveText("£12.00");

  await price.fill("1234.5");
  await expect(total(page, "subtotal")).toHaveText("£1,234.50");
  await open(page, "/admin/simulator");
  await expect(price).toHaveValue("1234.5");
  await expect(total(page, "subtotal")).toHaveText("£1,234.50");
});

test("a time is read on the shop's clocks, in summer and in winter", async ({ page, shop }) => {
  const year = new Date().getFullYear() + 1;
  const window = { starts_at: `${year}-07-01T08:00:00Z`, ends_at: `${year}-12-01T09:00:00Z` };
  await shop.post("/api/promotions", { ...promotion("Long sale", "cart_discount", percent("10")), ...window });
  await shop.visit(page, "/admin/simulator");
  const times = { "07-01T08:59": 0, "07-01T09:00": 1, "12-01T08:59": 1, "12-01T09:00": 0 };
  for (const [time, applied] of Object.entries(times)) {
    await page.getByLabel("Time", { exact: true }).fill(`${year}-${time}`);
    await expect(page.locator(".applied strong")).toHaveCount(applied);
  }
});
