import { AxeBuilder } from "@axe-core/playwright";
import { expect, open, percent, promotion, test, type Saved, type Shop } from "./fixtures.js";

/** Every page, showing the shop's first records. `text` is one of its codes or orders. */
async function pagesOf(shop: Shop, text: string[]): Promise<string[]> {
  const first = async (list: string): Promise<string> =>
    (await shop.get<{ items: Saved[] }>(`/api/${list}`)).items[0]?.id ?? "";
  const promotion = await first("promotions");
  const pool = await first("codes?type=dynamic");
  const coupon = await first("coupons");
  const customer = await first("customers");
  const offer = await first("offers");
  const webhook = await first("webhooks");
  const plan = (await shop.get<{ items: { code: string }[] }>("/api/plans")).items[0]?.code ?? "";
  const promotions = (await shop.get<{ items: (Saved & { audience: string })[] }>("/api/promotions?pageSize=100"))
    .items;
  const targeted = promotions.find(({ audience }) => audience === "targeted")?.id;
  const pages = [
    ["", "/new", "/import", `/${encodeURIComponent(customer)}`].map((page) => `/customers${page}`),
    ["", "/new", `/${encodeURIComponent(plan)}`].map((page) => `/plans${page}`),
    ["", "/new", `/${offer}`].map((page) => `/offers${page}`),
    ["", "/orders", "/charges"].map((page) => `/subscriptions${page}`),
    ["", "/leaderboard", "/programme"].map((page) => `/referrals${page}`),
    [`/promotions/${targeted}/audience`],
    ["", "/ledger", "/simulator", "/sign-in", "/join?token=old"],
    ["", "/new", "/new?template=spend-tiers", `/${promotion}`, `/${promotion}/history`].map(
      (page) => `/promotions${page}`,
    ),
    ["", "/new", `/${pool}`, `/${pool}/import`, `/${pool}/history`].map((page) => `/codes${page}`),
    ["", "/new", `/${coupon}`, `/${coupon}/redemptions`].map((page) => `/coupons${page}`),
    ["", "/team", "/keys", "/webhooks", `/webhooks/${webhook}`, "/mail", "/account"].map(
      (page) => `/settings${page}`,
    ),
    text.map((q) => `/lookup?${new URLSearchParams({ q })}`),
  ];
  const portal = ["", "/offers", "/sign-up?code=UNKNOWN", "/sign-in?link=used", "/forgot", "/password?token=old"].map(
    (page) => shop.portal(page),
  );
  const referrer = (await shop.get<{ items: { referrer_id: string }[] }>("/api/referrals")).items[0]?.referrer_id;
  return [...pages.flat().map((page) => `/admin${page}`), ...portal, await shop.portalLink(referrer ?? customer)];
}

// The only address that a webhook here is given is this machine's, and it is paused.
test.use({ settings: { PERKLINE_ALLOW_PRIVATE_TARGETS: "true" } });

async function furnish(shop: Shop, url: string, name: string): Promise<void> {
  await shop.post("/api/webhooks", { url: `${url}/${encodeURIComponent(name)}`, events: ["*"], active: false });
  const words = { name, value: name, description: name, eligibility_notes: name, terms_conditions: name };
  await shop.post("/api/offers", { ...words, status: "draft", target_tags: [name] });
  const { id } = await shop.post<Saved>("/api/offers", { ...words, status: "active", promo_code: "W".repeat(64) });
  await shop.upload(`/api/offers/${id}`, new File(["GIF89a"], name));
}

for (const [colorScheme, width, locale] of [
  ["light", 1440, "en-GB"],
  ["dark", 390, "pl-PL"],
] as const) {
  test(`every page is accessible and fits ${width} pixels in ${colorScheme}, in ${locale}`, async ({
    page,
    context,
    server,
    demo,
    shop,
  }) => {
    test.setTimeout(360_000);
    const check = async (path: string): Promise<void> => {
      await open(page, path);
      await expect(page.getByRole("heading", { level: 1 }), path).toHaveCount(1);
      expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), path).toBeLessThanOrEqual(width);
      const { violations } = await new AxeBuilder({ page }).analyze();
      expect.soft(violations.map(({ id, nodes }) => `${path} ${id} ${nodes[0]?.html}`)).toEqual([]);
    };
    await furnish(demo, server.url, "Sample");
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 900 });
    await demo.visit(page, "/admin");
    await context.addCookies([{ name: "perkline_language", value: locale.slice(0, 2), url: server.url }]);
    await open(page, "/admin");
    await expect(page.locator("html")).toHaveAttribute("lang", locale.slice(0, 2));
    for (const path of await pagesOf(demo, ["", "HARBOUR10", "HT-10300"])) await check(path);

    // In a shop of its own, because looking at the demo's would mark them as read.
    await context.clearCookies({ name: "perkline_language" });
    await shop.post("/api/promotions", { name: "Ending", active: true, ends_at: new Date(Date.now() + 3_600_000) });
    await shop.visit(page, "/admin");
    await check("/admin/notifications");
  });
}

test("stored markup stays text, and long words stay on the page", async ({ page, server, shop }) => {
  test.setTimeout(360_000);
  const markup = `</textarea></title></script><!--"'><img/src=x>`;
  const name = `${markup}${"W".repeat(60)}`;
  const config = { ...percent("5"), sku: name, labels: { en: name } };
  const ends_at = new Date(Date.now() + 3_600_000);
  const { id } = await shop.post<Saved>("/api/promotions", {
    ...promotion(name, "product_discount", config),
    description: `\n${name}`,
    tags: [name],
    ends_at,
  });
  await shop.post("/api/codes", { name, amount: 1 });
  await shop.post("/api/coupons", {
    code: markup,
    name,
    description: name,
    discount_type: "percentage",
    discount_value: "5",
  });
  await shop.post("/api/api-keys", { name, scopes: ["*"] });
  await shop.post("/api/operators", { name, email: "named@team.example", role: "viewer" });
  const customer = await shop.post<Saved & { referral_code: string }>("/api/customers", {
    id: name,
    name,
    email: "named@home.example",
    tags: [name],
  });
  const friend = await shop.post<Saved>("/api/customers", { name, email: "friend@home.example" });
  await shop.post("/api/plans", {
    code: name,
    name,
    description: name,
    price: "5",
    currency: "GBP",
    interval: "month",
  });
  const offer = await shop.post<Saved>("/api/promotions", {
    ...promotion(name, "cart_discount", percent("5")),
    audience: "targeted",
  });
  await shop.post(`/api/promotions/${offer.id}/assign`, { customers: [customer.id] });
  for (const buyer of [
    { customer_id: customer.id },
    { customer_id: friend.id, referral_code: customer.referral_code },
  ]) {
    const order = await shop.post<Saved>("/api/orders", { ...buyer, offering: name });
    await shop.post(`/api/orders/${order.id}/activate`, {});
  }
  await furnish(shop, server.url, name);
  const items = [{ sku: name, categorySlug: name, quantity: 1, unitPrice: "10" }];
  await shop.post("/api/cart/checkout", { currency: "GBP", orderId: name, customerId: name, codes: [markup], items });

  await page.setViewportSize({ width: 390, height: 900 });
  await shop.visit(page, `/admin/promotions/${id}`);
  await expect(page.getByLabel("Description")).toHaveValue(`\n${name}`);
  await expect(page).toHaveTitle(`${name} · Perkline`);
  for (const path of [...(await pagesOf(shop, [markup, name])), "/admin/notifications"]) {
    await open(page, path);
    await expect(page.locator("img:not(.picture > img)"), path).toHaveCount(0);
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), path).toBeLessThanOrEqual(390);
  }
});
