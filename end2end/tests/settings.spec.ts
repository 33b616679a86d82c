import { expect, open, percent, promotion, test, type Saved } from "./fixtures.js";

test("an invited viewer joins, and the server refuses them what the page hides", async ({
  page,
  context,
  shop,
  expectedErrors,
}) => {
  expectedErrors.push(/403/);
  const { id } = await shop.post<Saved>("/api/promotions", promotion("Sale", "cart_discount", percent("5")));
  await shop.visit(page, "/admin/settings/team");
  await page.getByLabel("E-mail").fill("viewer@team.example");
  await page.getByLabel("Role", { exact: true }).selectOption("Viewer");
  await page.getByRole("button", { name: "Create invite link" }).click();
  const link = await page.getByRole("dialog").getByRole("code").innerText();

  await context.clearCookies();
  await open(page, link);
  await page.getByLabel("Your name").fill("A viewer");
  await page.getByLabel("Password").fill("twelve letters or more");
  await page.getByRole("button", { name: "Join" }).click();
  await page.getByRole("heading", { name: "Dashboard" }).waitFor();
  await open(page, `/admin/promotions/${id}`);
  await expect(page.getByLabel("Name", { exact: true })).toBeDisabled();
  await expect(page.getByRole("button", { name: "Save" })).toHaveCount(0);

  await page.locator(".editor > form > fieldset").evaluate((fieldset) => fieldset.removeAttribute("disabled"));
  await page.getByLabel("Name", { exact: true }).fill("Mine now");
  const [saving] = await Promise.all([
    page.waitForResponse("/rpc/save-promotion"),
    page.keyboard.press("Control+Enter"),
  ]);
  expect(saving.status()).toBe(403);
  const calls = {
    arrange: { arranged: [{ id, revision: 1, active: false }] },
    "archive-promotion": { id },
    undo: { subject: { Promotion: id }, revision: 1 },
    "save-code": { patch: { code: "MINE" } },
    "save-coupon": { patch: { code: "MINE" } },
    "save-settings": { patch: { name: "Mine" } },
    invite: { email: "friend@team.example", role: "viewer" },
    "create-key": { name: "Mine", scopes: ["carts:price"] },
  };
  for (const [name, body] of Object.entries(calls)) {
    const call = ([url, body]: string[]): Promise<number> =>
      fetch(url ?? "", { method: "POST", body }).then((answer) => answer.status);
    expect(await page.evaluate(call, [`/rpc/${name}`, JSON.stringify(body)]), name).toBe(403);
  }
  expect(await shop.get(`/api/promotions/${id}`)).toMatchObject({ name: "Sale", revision: 1 });
});

test("a key is shown once, works, and is revoked", async ({ page, request, shop }) => {
  await shop.visit(page, "/admin/settings/keys");
  await page.getByLabel("Name").fill("Till");
  await page.getByRole("button", { name: "Create key" }).click();
  const key = await page.getByRole("dialog").getByRole("code").innerText();
  const price = async (): Promise<number> =>
    (
      await request.post("/api/cart/apply-promotion", { headers: { "X-Module-Key": key }, data: { currency: "GBP" } })
    ).status();
  expect(await price()).toBe(200);
  await open(page, "/admin/settings/keys");
  expect(await page.content()).not.toContain(key);

  await page.getByRole("row", { name: /Till/ }).getByRole("button", { name: "Revoke" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Revoke" }).click();
  await expect(page.getByRole("row", { name: /Till/ })).toContainText("Revoked");
  expect(await price()).toBe(401);
});

test("a new exclusion flag is offered in the editor", async ({ page, shop, expectedErrors }) => {
  expectedErrors.push(/422/);
  await shop.visit(page, "/admin/settings");
  await page.getByLabel("Name").fill("Corner shop");
  await page.getByRole("button", { name: "Add flag" }).click();
  await expect(page.getByLabel("Shown as")).toHaveCount(7);
  await page.getByLabel("Shown as").last().fill("Baby milk");
  const flag = page.getByLabel("Flag on the item").last();
  await flag.fill("Baby milk");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(flag).toHaveAccessibleDescription(/lower-case letters/);
  await flag.fill("formula");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("banner")).toContainText("Corner shop");

  await open(page, "/admin/promotions/new?template=first-order");
  await page.getByLabel("Baby milk").check();
  await page.getByRole("button", { name: "Save draft" }).click();
  await page.getByRole("link", { name: "History" }).waitFor();
  expect(await shop.get("/api/promotions")).toMatchObject({ items: [{ exclude_flags: { exclude_formula: true } }] });
});

test("Polish reaches the sentence, the numbers and the errors", async ({ page, shop }) => {
  await shop.visit(page, "/admin/settings/account");
  await page.getByRole("button", { name: "Polski" }).click();
  await page.getByRole("heading", { name: "Ustawienia" }).waitFor();
  await open(page, "/admin/promotions/new?template=percent-off");
  const discount = page.getByLabel("Rabat", { exact: true });
  await discount.fill("12,5");
  await expect(page.locator(".sentence")).toHaveText("12,5% rabatu na zamówienie.");
  await expect(page.locator(".totals .discount dd")).toHaveText("−9,19 £");
  await discount.fill("120");
  await expect(discount).toHaveAccessibleDescription("Procent to najwyżej 100.");
});

test("aliases are folded, and pending orders given a time in days or hours", async ({ page, shop }) => {
  await shop.visit(page, "/admin/settings");
  const lifetime = page.getByLabel("Pending orders expire after");
  const saves = async (wanted: Record<string, unknown>): Promise<void> => {
    await page.getByRole("button", { name: "Save" }).click();
    await expect.poll(() => shop.get("/api/settings")).toMatchObject(wanted);
    await open(page, "/admin/settings");
  };
  await page.getByLabel("aliases as one customer").check();
  await lifetime.fill("99999");
  await lifetime.fill("2");
  await saves({ fold_email_aliases: true, pending_order_ttl_seconds: 2 * 86_400 });
  await lifetime.fill("36");
  await page.getByLabel("Counted in").selectOption("Hours");
  await saves({ pending_order_ttl_seconds: 36 * 3_600 });
  await expect(lifetime).toHaveValue("36");
  await lifetime.clear();
  await saves({ pending_order_ttl_seconds: null });
});

test("a currency is given a rounding step, and loses it", async ({ page, shop, expectedErrors }) => {
  expectedErrors.push(/422/);
  const steps = async (): Promise<object> =>
    (await shop.get<{ rounding_steps?: object }>("/api/settings")).rounding_steps ?? {};
  await shop.visit(page, "/admin/settings");
  await page.getByLabel("Another currency").fill("francs");
  await page.getByRole("button", { name: "Add its step" }).click();
  await expect(page.getByLabel("Another currency")).toHaveAttribute("aria-invalid", "true");
  await page.getByLabel("Another currency").fill("chf");
  await page.getByLabel("Another currency").press("Enter");
  await page.getByLabel("Step for CHF").fill("0.001");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByLabel("Step for CHF")).toHaveAttribute("aria-invalid", "true");
  await page.getByLabel("Step for CHF").fill("0.05");
  await page.getByRole("button", { name: "Save" }).click();
  await expect.poll(steps).toEqual({ CHF: "0.05" });
  await open(page, "/admin/settings");
  await page.getByLabel("Step for CHF").clear();
  await page.getByRole("button", { name: "Save" }).click();
  await expect.poll(steps).toEqual({});
});

test("a date is shown by the server's time zone rules, whatever the browser's are", async ({ page, shop }) => {
  await shop.visit(page, "/admin/settings");
  await expect(page.getByText(/Clock changes follow release \d{4}[a-z]+ /)).toBeVisible();
  await page.getByLabel("Time zone", { exact: true }).fill("America/Vancouver");
  await page.getByRole("button", { name: "Save" }).click();
  const zone = async (): Promise<string> => (await shop.get<{ time_zone: string }>("/api/settings")).time_zone;
  await expect.poll(zone).toBe("America/Vancouver");

  const sale = { ...promotion("Sale", "cart_discount", percent("5")), starts_at: "2027-01-05T07:00:00Z" };
  const { id } = await shop.post<Saved>("/api/promotions", sale);
  await open(page, `/admin/promotions/${id}`);
  await expect(page.locator('input[type="date"]').first()).toHaveValue("2027-01-05");
  await expect(page.locator('input[type="time"]').first()).toHaveValue("");
});
