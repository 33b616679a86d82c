// Buys a teapot and two mugs with the codes on the command line, then returns a mug.

import { randomUUID } from "node:crypto";
import { parseArgs } from "node:util";
import { type Cart, Checkout, receipt } from "./checkout.js";

const { values, positionals: codes } = parseArgs({ options: { decline: { type: "boolean" } }, allowPositionals: true });
const { PERKLINE: url = "http://127.0.0.1:3000", KEY: key } = process.env;
if (!key) throw new Error("Set KEY to an API key.");

const checkout = new Checkout(url, key);
const cart: Cart = {
  currency: "GBP",
  customerId: "ada",
  codes,
  items: [
    { sku: "TEAPOT", quantity: 1, unitPrice: "40.00" },
    { sku: "MUG", quantity: 2, unitPrice: "10.00" },
  ],
};

const shown = await checkout.price(cart);
for (const line of receipt(shown)) console.log(line);
for (const { code, reason } of shown.codes) if (reason) console.log(`${code}: ${reason}`);

const orderId = randomUUID();
const outcome = await checkout.place(orderId, cart, shown, async (amount, currency) => {
  console.log(`Charging ${amount} ${currency}`);
  return !values.decline;
});
console.log(`Order: ${outcome.status}`);

if (outcome.status === "paid") {
  console.log(`Refund for a mug: ${await checkout.refund(orderId, "1", [{ lineIndex: 1, quantity: 1 }])}`);
}
