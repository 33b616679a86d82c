import { expect, open, test } from "./fixtures.js";

test("a visitor signs in, lands where they were going, and signs out", async ({ page, shop, expectedErrors }) => {
  expectedErrors.push(/401/);
  await open(page, "/admin/simulator");
  await shop.submitSignIn(page, "not the password");
  await expect(page.getByRole("alert")).toContainText("do not match");
  await expect(page.getByLabel("E-mail")).toHaveValue(shop.credentials.admin_email);

  await shop.submitSignIn(page);
  await expect(page.getByRole("heading", { name: "Cart simulator" })).toBeVisible();
  await expect(page).toHaveTitle("Cart simulator · Perkline");

  await page.getByRole("button", { name: "Sign out" }).click();
  await expect(page.getByRole("heading", { name: "Sign in" })).toBeVisible();
  await open(page, "/");
  await expect(page).toHaveURL("/admin/sign-in");
});

test("someone whose session has ended is sent to sign in", async ({ page, context, shop, expectedErrors }) => {
  expectedErrors.push(/401/);
  await shop.visit(page, "/admin/promotions");
  await context.clearCookies();
  await page.getByRole("link", { name: "Cart simulator" }).click();
  await expect(page).toHaveURL("/admin/sign-in?next=%2Fadmin%2Fsimulator");
});

test.describe("without scripts", () => {
  test.use({ javaScriptEnabled: false });

  test("signing in still works", async ({ page, demo }) => {
    await page.goto("/admin");
    await demo.submitSignIn(page, "not the password");
    await expect(page.getByRole("alert")).toContainText("do not match");
    await demo.submitSignIn(page);
    await expect(page.getByRole("img", { name: "Revenue by day" })).toBeVisible();
  });
});
