// Against the custom build in examples/loyalty.

import { BINARY, expect, open, test } from "./fixtures.js";

test.use({ binary: `${BINARY}-loyalty` });

interface Promotion {
  id: string;
  organization_id: string;
  tenant_id: string;
  tree: { rules: object[]; benefits: object[] };
}

test("an extension's types are edited, previewed in the browser and saved, and its widgets are shown", async ({
  page,
  shop,
}) => {
  await shop.visit(page, "/admin/promotions/new?template=amount-off");
  const preview = page.getByRole("complementary", { name: "Preview" });
  await expect(preview.getByRole("region", { name: "Trying other tiers" })).toBeVisible();
  const requests: string[] = [];

  await test.step("the rule has its own fields", async () => {
    await page.waitForLoadState("networkidle");
    page.on("request", (request) => request.resourceType() !== "other" && requests.push(request.url()));
    await page.getByLabel("Rule type").click();
    await page.getByRole("group", { name: "Extensions" }).getByRole("option", { name: "Loyalty tier" }).click();
    await expect(preview).toContainText("when the customer’s tier is Gold.");
    await expect(preview).toContainText(/It takes £\S+ off this cart/);
    await page.getByLabel("Gold").uncheck();
    await expect(page.getByRole("group", { name: "Tiers" })).toHaveAccessibleDescription(/./);
    await page.getByLabel("Silver").check();
    await expect(preview.getByRole("list", { name: "Conditions" })).toHaveText(
      "Not met: The customer’s tier is Silver",
    );
    await page.getByLabel("Gold").check();
  });

  await test.step("the benefit is checked as JSON", async () => {
    await page.getByLabel("Benefit type").fill("loyal");
    await page.getByLabel("Benefit type").press("Enter");
    await page.getByRole("group", { name: "Loyalty gift" }).locator("summary").click();
    await page.getByRole("group", { name: "Loyalty gift" }).getByLabel("English").fill("A cup on us");
    const json = page.getByLabel("Settings, as JSON");
    await json.fill('{"sku": "CUP", "points_each": 500,');
    await expect(json).toHaveAccessibleDescription("This is not valid JSON. Check line 1, column 34.");
    await page.getByRole("button", { name: "Save draft" }).click();
    await expect(json).toBeFocused();
    await json.fill('{"sku": "CUP", "points_each": 500, "mots": 3}');
    await expect(json).toHaveAccessibleDescription("mots: There is no such field.");
    await json.fill('{"sku": "CUP", "points_each": 500}');
    await expect(preview).toContainText(
      "“Loyalty gift” (points each: 500; sku: CUP) when the customer’s tier is Silver or Gold.",
    );
    await expect(preview).toContainText("Adds 2 × CUP");
    expect(requests).toEqual([]);
  });

  await page.getByRole("button", { name: "Save and go live" }).click();
  await expect(page.locator(".page-header")).toContainText("Live");
  const saved = await shop.get<Promotion>(new URL(page.url()).pathname.replace("admin", "api"));
  expect(saved.tree).toMatchObject({
    rules: [{ rule_type: "loyalty.tier_membership", config: { tiers: ["silver", "gold"] } }],
    benefits: [
      { benefit_type: "loyalty.gift", config: { sku: "CUP", points_each: 500, labels: { en: "A cup on us" } } },
    ],
  });

  await test.step("the widgets know where they are", async () => {
    const office = `https://loyalty.example/${saved.tenant_id}/${saved.organization_id}`;
    await open(page, `/admin/promotions/${saved.id}`);
    await expect(page.getByLabel("Silver")).toBeChecked();
    await expect(page.getByRole("region", { name: "Loyalty report" }).getByRole("link")).toHaveAttribute(
      "href",
      `${office}/promotions/${saved.id}`,
    );
    for (const list of ["/admin/promotions", "/admin/codes"]) {
      await open(page, list);
      await expect(page.locator(".page-header").getByRole("link", { name: "Members" })).toHaveAttribute("href", office);
    }
    await open(page, "/admin");
    await expect(page.getByRole("region", { name: "Active promotions for tiers" }).locator(".figure")).toHaveText("1");
  });

  await test.step("the simulator sends the cart's extensions", async () => {
    await open(page, "/admin/simulator");
    const data = page.getByLabel("Data for extensions, as JSON");
    await data.fill('{"loyalty.tier_membership": {"tier": "silver", "points": 2500}}');
    await expect(page.locator(".outcome")).toContainText("Adds 5 × CUP");
    await data.fill("");
    await expect(page.locator(".outcome")).toContainText("No extension data");
  });
});
