// The OpenAPI document: its reference page, its examples, and the checkout that is typed by it.

import { Ajv2020 } from "ajv/dist/2020.js";
import { execFileSync } from "node:child_process";
import { expect, percent, promotion, type Saved, test } from "./fixtures.js";

const EXAMPLE = new URL("../../examples/checkout/", import.meta.url);

test("the reference calls the API with a typed key, and asks no other host", async ({ page, shop, baseURL }) => {
  const asked = new Set<string>();
  page.on("request", (request) => request.url().startsWith("http") && asked.add(new URL(request.url()).origin));
  await page.goto("/api/docs");
  await page.getByRole("button", { name: "Authorize", exact: true }).click();
  const key = page.locator(".auth-container", { hasText: "moduleKey" });
  await key.getByRole("textbox").fill(shop.credentials.api_key);
  await key.getByRole("button", { name: "Apply credentials" }).click();
  await key.getByRole("button", { name: "Close" }).click();

  const pricing = page.locator(".opblock", { hasText: "Price a cart" }).first();
  await pricing.getByText("Price a cart").click();
  await expect(pricing).toContainText('"promotionName": "Tea week"');
  await pricing.getByRole("button", { name: "Try it out" }).click();
  await pricing.getByRole("button", { name: "Execute" }).click();
  await expect(pricing.locator(".live-responses-table")).toContainText('"total": "65.00"');
  expect([...asked]).toEqual([baseURL]);
});

test("every example fits its schema", async ({ shop }) => {
  const document = await shop.get<{ paths: object }>("/api/openapi.json");
  const ajv = new Ajv2020({ strict: false, validateFormats: false, validateSchema: false }).addSchema(document, "api");
  const faults: string[] = [];
  let checked = 0;
  const walk = (node: unknown, pointer: string): void => {
    if (typeof node !== "object" || node === null) return;
    if ("schema" in node && "example" in node) {
      checked += 1;
      if (!ajv.validate(`api#${pointer}/schema`, node.example)) faults.push(`${pointer}: ${ajv.errorsText()}`);
      return;
    }
    for (const [name, child] of Object.entries(node)) {
      walk(child, `${pointer}/${encodeURIComponent(name.replaceAll("/", "~1"))}`);
    }
  };
  walk(document.paths, "/paths");
  expect(faults).toEqual([]);
  expect(checked).toBeGreaterThan(Object.keys(document.paths).length);
});

test("the checkout example compiles, gives back a declined order's code, and refunds", async ({ shop, baseURL }) => {
  test.slow();
  execFileSync("npm", ["ci", "--no-audit", "--no-fund", "--prefer-offline", "--silent"], {
    cwd: EXAMPLE,
    stdio: "inherit",
  });
  execFileSync("npm", ["run", "--silent", "build"], { cwd: EXAMPLE, stdio: "inherit" });
  const { id } = await shop.post<Saved>("/api/promotions", promotion("Ten off", "cart_discount", percent("10")));
  await shop.post("/api/codes", { code: "ONCE", usage: "single", promotion_id: id });
  const { key } = await shop.post<{ key: string }>("/api/api-keys", {
    name: "Shop",
    scopes: ["carts:price", "carts:checkout"],
  });
  const buy = (...words: string[]): string[] => {
    const options = { cwd: EXAMPLE, env: { PERKLINE: baseURL, KEY: key }, encoding: "utf8" } as const;
    return execFileSync(process.execPath, ["dist/main.js", ...words], options)
      .trim()
      .split("\n");
  };

  expect(buy("once", "--decline")).toEqual(["Ten off: -6.00 GBP", "Charging 54.00 GBP", "Order: declined"]);
  expect(buy("once")).toEqual(["Ten off: -6.00 GBP", "Charging 54.00 GBP", "Order: paid", "Refund for a mug: 9.00"]);
  expect(buy("once")).toEqual([
    "ONCE: usage_limit_reached",
    "Charging 60.00 GBP",
    "Order: paid",
    "Refund for a mug: 10.00",
  ]);
});
