import type { Locator, Page, Route } from "@playwright/test";
import { expect, open, percent, promotion, test } from "./fixtures.js";

function cards(page: Page): Locator {
  return page.getByRole("list", { name: "Promotions" }).getByRole("listitem");
}

function card(page: Page, name: string): Locator {
  return cards(page).filter({ has: page.getByRole("heading", { name, exact: true }) });
}

test("the list words each promotion and keeps its filters in the URL", async ({ page, demo }) => {
  await demo.visit(page, "/admin/promotions");
  await expect(card(page, "Free UK delivery")).toContainText(
    "Free delivery when the order is at least £60 after discounts and the delivery country is GB.",
  );
  await expect(card(page, "Teapot week")).toContainText("Scheduled");

  await page.getByRole("searchbox", { name: "Search" }).pressSequentially("spend more");
  await expect(cards(page)).toHaveText([/Spend more, save more/]);
  await open(page, page.url());
  await expect(page.getByRole("searchbox", { name: "Search" })).toHaveValue("spend more");

  await page.getByLabel("Status").selectOption("Draft");
  await page.getByRole("link", { name: "Clear filters" }).click();
  await expect(page.getByRole("searchbox", { name: "Search" })).toHaveValue("");
  await expect(page.getByLabel("Status")).toHaveValue("");
  await expect(card(page, "Teapot week")).toBeVisible();
});

test("a long list is paged within its search", async ({ page, shop }) => {
  await shop.visit(page, "/admin/promotions");
  await expect(page.getByRole("heading", { name: "No promotions yet" })).toBeVisible();
  await shop.post("/api/promotions", { name: "Another" });
  for (let number = 1; number <= 51; number++) await shop.post("/api/promotions", { name: `50%25 & more ${number}` });

  await page.getByRole("searchbox", { name: "Search" }).fill("50%25 &");
  await expect(page.getByRole("navigation", { name: "Pages" })).toContainText("1–50 of 51");
  await page.getByRole("link", { name: "Next" }).click();
  await expect(cards(page)).toHaveText([/more 51/]);
  await expect(page.getByRole("searchbox", { name: "Search" })).toHaveValue("50%25 &");
});

test("moves and switches wait for one Save", async ({ page, shop }) => {
  for (const name of ["A", "B", "C"])
    await shop.post("/api/promotions", { ...promotion(name, "cart_discount", percent("5")), active: false });
  const stored = async (): Promise<string> => {
    const { items } = await shop.get<{ items: { name: string; active: boolean }[] }>("/api/promotions");
    return items.map(({ name, active }) => name + (active ? "*" : "")).join(" ");
  };
  await shop.visit(page, "/admin/promotions");
  await card(page, "C").locator(".handle").dragTo(card(page, "A"));
  await card(page, "B").getByRole("button", { name: "Move up" }).press("Enter");
  await expect(card(page, "B").getByRole("button", { name: "Move up" })).toBeFocused();
  await card(page, "A").getByRole("switch", { name: "Active" }).check();
  await expect(cards(page).getByRole("heading")).toHaveText(["C", "B", "A"]);
  expect(await stored()).toBe("A B C");

  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("dialog")).toContainText("A: It has no condition and no code");
  await page.getByRole("button", { name: "Go live anyway" }).click();
  await expect(card(page, "A")).toContainText("Live");
  expect(await stored()).toBe("C B A*");

  await page.getByLabel("Status").selectOption("Draft");
  await expect(cards(page)).toHaveCount(2);
  await card(page, "C").getByRole("button", { name: "Move down" }).click();
  await expect(page.getByText("The list is filtered.")).toBeVisible();
  await page.getByRole("button", { name: "Discard" }).click();
  await expect(cards(page).getByRole("heading")).toHaveText(["C", "B"]);
});

test("the list still answers while a slow reload is under way", async ({ page, demo }) => {
  await demo.visit(page, "/admin/promotions");
  const held = new Promise<Route>((hold) => void page.route("/rpc/promotions", hold, { times: 1 }));
  await page.getByLabel("Status").selectOption("Draft");
  const reload = await held;
  await card(page, "Trade accounts").getByRole("button", { name: "Move up" }).click();
  await page.getByRole("button", { name: "Discard" }).click();
  await reload.continue();
  await expect(cards(page)).toHaveText([/Newsletter/]);
});

test("a promotion is duplicated as a draft, archived and restored", async ({ page, shop }) => {
  await shop.post("/api/promotions", promotion("Sale", "cart_discount", percent("5")));
  await shop.visit(page, "/admin/promotions");
  await card(page, "Sale").getByRole("link", { name: "Duplicate" }).click();
  await page.getByRole("button", { name: "Save draft" }).click();
  await page.getByRole("heading", { name: "Sale (copy)" }).waitFor();
  await page.getByRole("navigation", { name: "Main" }).getByRole("link", { name: "Promotions" }).click();
  await expect(card(page, "Sale (copy)")).toContainText(/Draft.*5% off the order/);

  await card(page, "Sale").getByRole("button", { name: "Archive" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Archive" }).click();
  await expect(cards(page)).toHaveCount(1);
  await page.getByLabel("Status").selectOption("Archived");
  await page.getByRole("link", { name: "Sale", exact: true }).click();
  await page.getByRole("button", { name: "Restore" }).click();
  await expect(page.locator(".page-header .badge")).toHaveText("Draft");
});

test("Ctrl+K finds a promotion by its description, and a code", async ({ page, demo }) => {
  await demo.visit(page, "/admin/ledger");
  for (const [typed, found] of [
    ["cafés", "Trade accounts"],
    ["postfr", "POSTFREE"],
  ] as const) {
    await page.keyboard.press("Control+k");
    await expect(page.getByRole("dialog").getByRole("combobox")).toBeFocused();
    await page.keyboard.type(typed);
    await expect(page.getByRole("dialog").getByRole("option")).toHaveText([new RegExp(found), /Look up/]);
    await page.keyboard.press("Enter");
    await expect(page.getByRole("heading", { name: found, level: 1 })).toBeVisible();
  }
});
