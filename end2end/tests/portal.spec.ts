import type { Page } from "@playwright/test";
import { expect, open, percent, promotion, test, type Saved, type Shop } from "./fixtures.js";

const PASSWORD = "a long enough password";

// Each test is a visitor of its own, so that none uses up another's tries of codes.
let visitors: number = 0;

test.use({
  viewport: { width: 390, height: 844 },
  settings: { PERKLINE_TRUSTED_PROXIES: "127.0.0.1" },
  extraHTTPHeaders: async ({}, use) => use({ "X-Forwarded-For": `192.0.2.${(visitors += 1)}` }),
});

async function openClub(shop: Shop): Promise<void> {
  for (const [code, name, price] of [
    ["M", "Medium", "25"],
    ["L", "Large", "40"],
  ]) {
    await shop.post("/api/plans", { code, name, price, currency: "GBP", interval: "month" });
  }
  const code = await shop.post<Saved>("/api/codes", { code: "THREE" });
  const rules = [{ rule_type: "code", config: { code_id: code.id } }];
  await shop.post("/api/promotions", {
    ...promotion("A fifth off", "cart_discount", percent("20"), rules),
    duration: { kind: "multi", periods: 3 },
  });
}

async function subscribe(page: Page, name: string): Promise<void> {
  await page.getByLabel("Your name").fill(name);
  await page.getByLabel("E-mail").fill(`${name}@home.example`);
  await page.getByLabel("Choose a password").fill(PASSWORD);
  await page.getByRole("button", { name: "Subscribe" }).click();
  await expect(page.getByText("You are subscribed to Medium.")).toBeVisible();
}

test("a visitor downloads the portal's own bundle, and can keep it", async ({ page, demo }) => {
  const [bundle] = await Promise.all([page.waitForResponse("**/*.wasm"), open(page, demo.portal())]);
  expect(bundle.url()).toMatch(/\/pkg\/[0-9a-f]{16}\/portal_bg\.wasm$/);
  expect(bundle.headers()["cache-control"]).toContain("immutable");
});

test("an operator sees that a sign-up's address is not confirmed, and vouches for it", async ({ page, shop }) => {
  await openClub(shop);
  await open(page, shop.portal("/sign-up?plan=M&code=THREE"));
  await subscribe(page, "jo");
  await expect(page.getByText(/^Next charge: £20\.00, on /)).toBeVisible();
  await page.setViewportSize({ width: 1440, height: 900 });
  await shop.visit(page, "/admin/customers");
  await page.getByRole("row", { name: "E-mail not confirmed" }).getByRole("link").click();
  await page.getByRole("button", { name: "Confirm the address" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Confirm the address" }).click();
  await expect(page.getByText("E-mail not confirmed")).toHaveCount(0);
  expect(await shop.get("/api/customers")).toMatchObject({ items: [{ email_confirmed: true }] });
});

test("a customer signs up with a code, and a friend through their link", async ({ page, shop }) => {
  await openClub(shop);
  const reward = async (name: string): Promise<string> =>
    (
      await shop.post<Saved>("/api/promotions", {
        ...promotion(name, "cart_discount", percent("10")),
        audience: "targeted",
      })
    ).id;
  await shop.patch("/api/settings", {
    referral_programme: {
      friend_promotion_id: await reward("Welcome"),
      referrer_promotion_id: await reward("Thank you"),
    },
  });

  await open(page, shop.portal());
  await page.getByRole("link", { name: "Choose Medium" }).click();
  await page.getByLabel("Your name").fill("Typed early");
  await page.getByLabel("Promo code").fill("WRONG");
  await page.getByRole("button", { name: "Apply" }).click();
  await expect(page.getByRole("status").filter({ hasText: "We do not know that code." })).toBeVisible();
  await page.getByLabel("Promo code").fill("three");
  await page.getByLabel("Promo code").press("Enter");
  const charges = page.getByRole("list", { name: "Your coming charges" }).getByRole("listitem");
  await expect(charges).toHaveText([/^Each of 3 charges, from .*£20\.00$/, /^From .* on£25\.00 a month$/]);
  await page.getByRole("radio", { name: "Large" }).check();
  await expect(charges).toHaveText([/£32\.00$/, /£40\.00 a month$/]);
  await page.getByRole("radio", { name: "Medium" }).check();
  await expect(page.getByLabel("Your name")).toHaveValue("Typed early");
  await subscribe(page, "first");
  await expect(page.getByText(/^20% off, 2 of 3 periods left, £25\.00 from \d/)).toBeVisible();
  await expect(page.getByRole("listitem").filter({ hasText: "Open invoice" })).toContainText("£20.00");

  const link = await page.locator(".copyable code").innerText();
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByRole("heading", { name: "Sign in" }).waitFor();
  await open(page, link);
  await expect(page.getByText("A friend sent you.")).toBeVisible();
  await page.getByRole("link", { name: "Choose Medium" }).click();
  await subscribe(page, "second");
  await expect(page.getByRole("listitem").filter({ hasText: "Open invoice" })).toContainText("£22.50");

  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByLabel("E-mail").fill("first@home.example");
  await page.getByLabel("Password").fill(PASSWORD);
  await page.getByRole("button", { name: "Sign in" }).click();
  await expect(page.getByRole("listitem").filter({ hasText: "joined on" })).toContainText("Reward ready");

  await page.getByText("Change or cancel").click();
  await page.getByRole("button", { name: "Change to Large" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Change to Large" }).click();
  await expect(page.getByText(/^Changes to Large, £40\.00 from/)).toBeVisible();
  await page.getByText("Change or cancel").click();
  await page.getByText("Cancel the subscription").click();
  await page.getByRole("button", { name: "Yes, end it" }).click();
  await expect(page.getByText(/^Cancelled on .*, ends on/)).toBeVisible();
  await expect(page.getByText("You have no subscription")).toHaveCount(0);
  await page.getByRole("button", { name: "Resume Medium" }).click();
  await expect(page.getByText("Change or cancel")).toBeVisible();
});

test("the demo's trial offer leads to its trial plan", async ({ page, demo }) => {
  await open(page, demo.portal("/offers"));
  await page.getByRole("link", { name: "Get this offer: Try the Coffee club" }).click();
  await expect(page.getByRole("radio", { name: "Coffee club" })).toBeChecked();
});

test("a double click does not agree to a refusal", async ({ page, shop, expectedErrors }) => {
  expectedErrors.push(/409/);
  await openClub(shop);
  await shop.post("/api/customers", { id: "ada", name: "Ada", email: "ada@home.example" });
  await open(page, await shop.portalLink("ada"));
  await open(page, shop.portal("/sign-up?plan=M"));
  await page.getByLabel("Promo code").fill("THR3E");
  const button = page.getByRole("button", { name: "Subscribe" });
  await button.click();
  await page.getByRole("alert").waitFor();
  await button.dispatchEvent("click", { detail: 2 });
  await page.getByLabel("Promo code").fill("THREE");
  await page.getByRole("button", { name: "Apply" }).click();
  await expect(page.getByRole("alert")).toHaveCount(0);
  expect(await shop.get("/api/orders")).toMatchObject({ total: 0 });
});

for (const javaScriptEnabled of [true, false]) {
  test.describe(javaScriptEnabled ? "with scripts on" : "with scripts off", () => {
    test.use({ javaScriptEnabled });
    const go = (page: Page, path: string): Promise<unknown> => (javaScriptEnabled ? open(page, path) : page.goto(path));

    test("a mistyped code is shown with the price, and then they can go on", async ({ page, shop, expectedErrors }) => {
      expectedErrors.push(/409/);
      await openClub(shop);
      await go(page, shop.portal("/sign-up"));
      await page.getByRole("radio", { name: "Large" }).check();
      await page.getByLabel("Promo code").fill("THR3E");
      await page.getByLabel("Your name").fill("Hasty");
      await page.getByLabel("E-mail").fill("hasty@home.example");
      await page.getByLabel("Choose a password").fill(PASSWORD);
      await page.getByRole("button", { name: "Subscribe" }).click();
      await expect(page.getByRole("alert")).toContainText(/We do not know that code.*Large costs £40\.00 today/);
      await expect(page.getByRole("alert")).toBeInViewport();
      expect(await shop.get("/api/customers")).toMatchObject({ total: 0 });

      if (!javaScriptEnabled) await page.getByLabel("Choose a password").fill(PASSWORD);
      await page.getByRole("button", { name: "Subscribe" }).click();
      await expect(page.getByRole("listitem").filter({ hasText: "Open invoice" })).toContainText("£40.00");
    });

    test("a trial that has gone is shown before any charge", async ({ page, shop, expectedErrors }) => {
      expectedErrors.push(/409/);
      await shop.post("/api/plans", { code: "T", name: "Taster", price: "30", trial_days: 14 });
      await shop.post("/api/customers", { id: "ada", name: "Ada", email: "ada@home.example" });
      await go(page, await shop.portalLink("ada"));
      await go(page, shop.portal("/sign-up"));
      await shop.put("/api/plans/T", { trial_days: 0 });
      await page.getByRole("button", { name: "Subscribe" }).click();
      await expect(page.getByRole("alert")).toContainText(/free trial.*Taster costs £30\.00 today/);
      await expect(page.getByText("Free for 14 days")).toHaveCount(0);
      expect(await shop.get("/api/orders")).toMatchObject({ total: 0 });
      await page.getByRole("button", { name: "Subscribe" }).click();
      await expect(page.getByText("You are subscribed to Taster.")).toBeVisible();
    });

    test("a referral lasts through browsing, and its price says for how long", async ({ page, shop }) => {
      await openClub(shop);
      const reward = await shop.post<Saved>("/api/promotions", {
        ...promotion("Welcome", "cart_discount", percent("20")),
        audience: "targeted",
      });
      await shop.patch("/api/settings", { referral_programme: { friend_promotion_id: reward.id } });
      const ada = await shop.post<{ referral_link: string }>("/api/customers", {
        name: "Ada",
        email: "a@home.example",
      });
      await go(page, ada.referral_link);
      for (const name of ["Offers", "Sign in", "Plans"]) {
        await page.getByRole("navigation").getByRole("link", { name }).click();
        await page.getByRole("heading", { name, level: 1 }).waitFor();
      }
      await expect(page.getByText("£20.00 for the first month, then £25.00 a month")).toBeVisible();
      await page.getByRole("link", { name: "Choose Medium" }).click();
      await subscribe(page, "friend");
      await expect(page.getByRole("listitem").filter({ hasText: "Open invoice" })).toContainText("£20.00");
    });

    test("someone who has cancelled is led to resume, and not to pay again", async ({ page, shop }) => {
      await openClub(shop);
      await shop.post("/api/customers", { id: "ada", name: "Ada", email: "ada@home.example" });
      await shop.post(`${await shop.subscribe("ada", "M")}/cancel`, {});
      await go(page, await shop.portalLink("ada"));
      await go(page, shop.portal());
      await expect(page.getByRole("button", { name: "Resume Medium" })).toBeVisible();
      await expect(page.getByRole("link", { name: "Choose" })).toHaveText(["Choose Large"]);
      await go(page, shop.portal("/sign-up?plan=M"));
      await expect(page.getByRole("button", { name: "Subscribe" })).toBeHidden();
      await page.getByRole("button", { name: "Resume Medium" }).click();
      await page.getByText("Change or cancel").click();
      await page.getByText("Cancel the subscription").click();
      await page.getByRole("button", { name: "Yes, end it" }).click();
      await expect(page.getByText(/^Cancelled on .*, ends on/)).toBeVisible();
      expect(await shop.get("/api/charges")).toMatchObject({ total: 1 });
    });
  });
}

test.describe("without the script", () => {
  test.use({ javaScriptEnabled: false });

  test("sign-up takes a code, and says why it refuses", async ({ page, shop }) => {
    await openClub(shop);
    await shop.post("/api/customers", { name: "Known", email: "known@home.example" });
    await page.goto(shop.portal("/account"));
    await expect(page).toHaveURL(shop.portal("/sign-in"));
    await page.goto(shop.portal("/sign-up?plan=L"));
    await page.getByLabel("Your name").fill("Stranger");
    await page.getByLabel("E-mail").fill("known@home.example");
    await page.getByLabel("Choose a password").fill(PASSWORD);
    await page.getByRole("button", { name: "Subscribe" }).click();
    await expect(page.getByRole("alert")).toContainText("already");

    await page.getByRole("radio", { name: "Medium" }).check();
    await page.getByLabel("Promo code").fill("three");
    await subscribe(page, "plain");
    await expect(page.getByRole("listitem").filter({ hasText: "Open invoice" })).toContainText("£20.00");
  });
});
