// A shop's side of a checkout. Every path, body and answer is typed by Perkline's OpenAPI document.

import createClient, { type Client } from "openapi-fetch";
import type { components, paths } from "./perkline.js";

type Schemas = components["schemas"];
export type Cart = Schemas["Cart"];
export type Pricing = Schemas["Pricing"];

/** Takes an amount from the customer. It answers false if they were declined, and throws if it cannot tell. */
export type Pay = (amount: string, currency: string) => Promise<boolean>;

export type Outcome =
  | { status: "paid"; pricing: Pricing }
  /** Show the customer this price, and ask again. */
  | { status: "price_changed"; pricing: Pricing }
  | { status: "declined" };

export class Refused extends Error {
  constructor(readonly problem: Schemas["Problem"]) {
    super(problem.detail);
  }
}

export class Checkout {
  private readonly api: Client<paths>;

  /** The key needs the scopes `carts:price` and `carts:checkout`. */
  constructor(baseUrl: string, key: string) {
    this.api = createClient<paths>({ baseUrl, headers: { "X-Module-Key": key } });
  }

  /** Call it whenever the cart changes. It uses nothing up. */
  async price(cart: Cart): Promise<Pricing> {
    const { data, error } = await this.api.POST("/api/cart/apply-promotion", { body: cart });
    if (error) throw new Refused(error);
    return data;
  }

  /** Places an order at the price that the customer was `shown`, or not at all. */
  async place(orderId: string, cart: Cart, shown: Pricing, pay: Pay): Promise<Outcome> {
    // A code that gives nothing would fail the checkout.
    const codes = shown.codes.filter((code) => code.applied).map(({ code }) => code);
    const body = { ...cart, codes, orderId, expectedDiscount: shown.totals.discount };
    const { data: pricing, error } = await this.api.POST("/api/cart/checkout", { body });
    if (error) {
      // The price has also changed if another order has just taken a code's last use.
      const now = await this.price(cart);
      if (now.totals.discount !== shown.totals.discount) return { status: "price_changed", pricing: now };
      throw new Refused(error);
    }
    if (await pay(pricing.totals.total, cart.currency)) return { status: "paid", pricing };

    const reverted = await this.api.POST("/api/cart/revert-usage", { body: { orderId } });
    if (reverted.error) throw new Refused(reverted.error);
    return { status: "declined" };
  }

  /** What to refund for some of an order's items. The same `returnId` gets the same answer. */
  async refund(orderId: string, returnId: string, items: Schemas["Return"]["items"]): Promise<string> {
    const { data, error } = await this.api.POST("/api/cart/return-items", { body: { orderId, returnId, items } });
    if (error) throw new Refused(error);
    return data.refund;
  }
}

/** A line for each thing that a promotion gives. Amounts stay text, so none is ever rounded. */
export function receipt({ appliedPromotions }: Pricing): string[] {
  return appliedPromotions.flatMap(({ promotionName, effects }) =>
    effects.map((effect) =>
      effect.type === "ADD_FREE_ITEM"
        ? `${promotionName}: ${effect.quantity} x ${effect.sku} free`
        : `${promotionName}: ${effect.amount} ${effect.currency}`,
    ),
  );
}
