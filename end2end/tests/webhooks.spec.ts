// Deliveries to a receiver on loopback, with signatures checked by the Standard Webhooks project's own library.

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { Webhook, WebhookVerificationError } from "standardwebhooks";
import { expect, percent, promotion, test as base, type Saved } from "./fixtures.js";

interface Call {
  headers: Record<string, string>;
  body: string;
}

interface Receiver {
  url: string;
  calls: Call[];
}

const test = base.extend<{ receiver: Receiver }>({
  /** It fails the first call and takes the rest. */
  receiver: async ({}, use) => {
    const calls: Call[] = [];
    const server = createServer(async (request, response) => {
      calls.push({ headers: request.headers as Record<string, string>, body: await text(request) });
      response.writeHead(calls.length === 1 ? 503 : 204).end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    await use({ url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook`, calls });
    server.close();
  },
});

test.use({ settings: { PERKLINE_ALLOW_PRIVATE_TARGETS: "true" } });

test("a delivery and its retry each verify, and only with their own secret and body", async ({ shop, receiver }) => {
  const type = "promotions.promotion.created";
  const { secret } = await shop.post<{ secret: string }>("/api/webhooks", { url: receiver.url, events: [type] });
  const other = await shop.post<{ secret: string }>("/api/webhooks", {
    url: receiver.url,
    events: [type],
    active: false,
  });
  const saved = await shop.post<Saved>("/api/promotions", promotion("Thé à 茶 🍵", "cart_discount", percent("10")));
  await expect.poll(() => receiver.calls.length).toBe(2);

  for (const { headers, body } of receiver.calls) {
    expect(new Webhook(secret).verify(body, headers)).toEqual({
      type,
      timestamp: expect.any(String),
      data: expect.any(Object),
    });
    expect(body).toContain(saved.id);
    expect(() => new Webhook(other.secret).verify(body, headers)).toThrow(WebhookVerificationError);
    expect(() => new Webhook(secret).verify(`${body} `, headers)).toThrow(WebhookVerificationError);
  }
  const distinct = (header: string): number => new Set(receiver.calls.map((call) => call.headers[header])).size;
  expect([distinct("webhook-id"), distinct("webhook-timestamp")]).toEqual([1, 2]);
});

test("an operator adds a webhook, reads what it was sent, and sends that again", async ({
  page,
  shop,
  receiver,
  expectedErrors,
}) => {
  expectedErrors.push(/status of 422/);
  await shop.visit(page, "/admin/settings/webhooks");
  await page.getByLabel("Address").fill("nowhere");
  await page.getByRole("button", { name: "Create webhook" }).click();
  await expect(page.getByLabel("Address")).toHaveAttribute("aria-invalid", "true");
  await page.getByLabel("Address").fill(receiver.url);
  await page.getByRole("button", { name: "Create webhook" }).click();
  const secret = await page.getByRole("dialog").locator("code").innerText();
  await page.getByRole("button", { name: "Done" }).click();

  const { id } = await shop.post<Saved>("/api/offers", { name: "Spring", description: "For all", value: "A gift" });
  await expect.poll(() => receiver.calls.length).toBe(2);
  await page.getByRole("link", { name: receiver.url }).click();
  const row = page.getByRole("row", { name: "offers.offer.created" });
  await expect(row).toContainText(/Delivered.*HTTP 204/);
  await row.getByRole("button", { name: "Message" }).click();
  await expect(page.getByRole("dialog")).toContainText(id);
  await page.keyboard.press("Escape");
  await row.getByRole("button", { name: "Send again" }).click();
  await expect.poll(() => receiver.calls.length).toBe(3);
  const { headers, body } = receiver.calls[2] as Call;
  expect(new Webhook(secret).verify(body, headers)).toMatchObject({ data: { offerId: id } });

  await page.getByRole("heading", { name: "Settings" }).click();
  await page.getByLabel("Send events", { exact: true }).uncheck();
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByText("Paused")).toBeVisible();
  await page.getByRole("button", { name: "Delete" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect(page.getByText("No webhooks yet")).toBeVisible();
});

test("while two secrets overlap, a delivery verifies with either", async ({ shop, receiver }) => {
  const hook = await shop.post<Saved & { secret: string }>("/api/webhooks", { url: receiver.url, events: ["*"] });
  const rotated = await shop.post<{ secret: string }>(`/api/webhooks/${hook.id}/secret/rotations`, {});
  await shop.post("/api/offers", { name: "Spring", description: "For all", value: "A gift" });
  await expect.poll(() => receiver.calls.length).toBeGreaterThan(0);
  const { headers, body } = receiver.calls[0] as Call;
  for (const { secret } of [hook, rotated])
    expect(new Webhook(secret).verify(body, headers)).toMatchObject({ type: "offers.offer.created" });
});

test("an operator rotates a webhook's secret, and ends the overlap", async ({ page, shop, receiver }) => {
  const hook = await shop.post<Saved & { secret: string }>("/api/webhooks", { url: receiver.url, events: ["*"] });
  await shop.visit(page, `/admin/settings/webhooks/${hook.id}`);
  await page.getByRole("button", { name: "Rotate the secret" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Rotate the secret" }).click();
  const secret = await page.getByRole("dialog").locator("code").innerText();
  await page.getByRole("button", { name: "Done" }).click();
  const row = page.getByRole("row", { name: shop.credentials.admin_email });
  await expect(row).toContainText("Still signs");
  await page.getByRole("button", { name: "End the overlap" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "End the overlap" }).click();
  await expect(row).toContainText("Stopped");

  await shop.post("/api/offers", { name: "Spring", description: "For all", value: "A gift" });
  await expect.poll(() => receiver.calls.length).toBeGreaterThan(0);
  const { headers, body } = receiver.calls[0] as Call;
  expect(new Webhook(secret).verify(body, headers)).toMatchObject({ type: "offers.offer.created" });
  expect(() => new Webhook(hook.secret).verify(body, headers)).toThrow(WebhookVerificationError);
});

test("an operator rotates the billing secret", async ({ page, shop }) => {
  await shop.visit(page, "/admin/settings");
  await page.getByRole("button", { name: "Rotate the secret" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Rotate the secret" }).click();
  await expect(page.getByText("Still signs")).toBeVisible();
  const { secret } = await shop.get<{ secret: string }>("/api/settings/billing-secret");
  await expect(page.getByText(secret)).toBeVisible();
});
