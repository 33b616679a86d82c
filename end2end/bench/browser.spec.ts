// The browser's share of `make bench`. It reads the workload in PERKLINE_WORKLOAD, and leaves its figures there.

import type { Locator } from "@playwright/test";
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, open, test } from "../tests/fixtures.js";

interface Cart {
  items: { sku: string; categorySlug: string; quantity: number; unitPrice: string }[];
}

const LINES = 50;
const KEYSTROKES = 100;
const inWorkload = (name: string): string => join(process.env.PERKLINE_WORKLOAD ?? "", name);

function report(what: string, figure: string): void {
  appendFileSync(inWorkload("figures.jsonl"), `${JSON.stringify([what, figure])}\n`);
}

/** Times each keystroke from its event until the new total is in the page and laid out. Painting is left out. */
async function typeInto(field: Locator): Promise<string> {
  const times = await field.evaluate(async (input: HTMLInputElement, count) => {
    const total = (): string => document.querySelector(".totals .total dd")?.textContent ?? "";
    const taken: number[] = [];
    for (let stroke = 0; stroke < count; stroke++) {
      await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
      const before = total();
      const start = performance.now();
      input.value = String(11 + (stroke % 9));
      input.dispatchEvent(new InputEvent("input", { bubbles: true }));
      // The page's own updates are microtasks, so they have all run before this does.
      await new Promise((settled) => {
        const { port1, port2 } = new MessageChannel();
        port1.onmessage = settled;
        port2.postMessage(null);
      });
      document.body.getBoundingClientRect();
      taken.push(performance.now() - start);
      if (total() === before) throw new Error(`keystroke ${stroke} did not change the total`);
    }
    return taken.sort((one, other) => one - other);
  }, KEYSTROKES);
  const at = (share: number): string => `${times[Math.floor(times.length * share)]?.toFixed(1)} ms`;
  return `${at(0.5)} median, ${at(0.95)} p95`;
}

test("a keystroke", async ({ page, shop }) => {
  const promotions = JSON.parse(readFileSync(inWorkload("promotions.json"), "utf8")) as object[];
  for (const promotion of promotions) await shop.post("/api/promotions", promotion);
  const carts = readFileSync(inWorkload("carts.jsonl"), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line) as Cart);
  const items = carts.find((cart) => cart.items.length >= LINES)?.items.slice(0, LINES) ?? [];
  expect(items).toHaveLength(LINES);

  const fillCart = async (): Promise<void> => {
    const lines = page.locator(".line");
    for (const [index, item] of items.entries()) {
      if ((await lines.count()) <= index) await page.getByRole("button", { name: "Add item" }).click();
      for (const [field, value] of Object.entries(item)) {
        await lines.nth(index).locator(`[id$="${field}"]`).fill(String(value));
      }
    }
  };
  await shop.visit(page, "/admin/simulator");
  await fillCart();
  report(
    `A keystroke, ${promotions.length} promotions, ${LINES} lines: simulator`,
    await typeInto(page.getByLabel("Quantity").first()),
  );
  await open(page, "/admin/promotions/new?template=amount-off");
  await fillCart();
  report("  editor, in the cart", await typeInto(page.locator(".line").getByLabel("Quantity").first()));
  report("  editor, in the promotion", await typeInto(page.locator('[id$="benefits[0].config.value"]')));
});

test("what is downloaded", async ({ page, shop }) => {
  for (const [who, path] of Object.entries({ portal: shop.portal(), console: "/admin/sign-in" })) {
    const [response] = await Promise.all([page.waitForResponse("**/*.wasm"), open(page, path)]);
    const { responseBodySize } = await response.request().sizes();
    report(
      `Compressed WebAssembly of the ${who}`,
      `${Math.round(responseBodySize / 1000)} KB; ${response.headers()["cache-control"]}`,
    );
  }
});
