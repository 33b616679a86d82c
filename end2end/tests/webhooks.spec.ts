// Signatures, checked by the Standard Webhooks project's own library. No browser is started.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { createInterface } from "node:readline";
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
  /** The usual server may not call loopback. This one may, and keeps its data in a folder inside the other's. */
  server: [
    async ({ server }, use) => {
      const env = { ...server.env, PERKLINE_DATA_DIR: `${server.env.PERKLINE_DATA_DIR}/webhooks` };
      const flags = ["serve", "--allow-private-targets", "--listen", "127.0.0.1:0"];
      const node = spawn(process.env.PERKLINE_BIN ?? "../target/debug/perkline", flags, { env, stdio: ["ignore", "pipe", "inherit"] });
      const [line] = (await once(createInterface(node.stdout), "line")) as [string];
      await use({ ...server, env, url: /(http:\S+)\/admin/.exec(line)?.[1] ?? "" });
      node.kill();
      await once(node, "exit");
    },
    { scope: "worker" },
  ],

  // The usual one watches a browser, and so would start one.
  expectedErrors: ({}, use) => use([]),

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

test("a delivery and its retry each verify, and only with their own secret and body", async ({ shop, receiver }) => {
  const type = "promotions.promotion.created";
  const { secret } = await shop.post<{ secret: string }>("/api/webhooks", { url: receiver.url, events: [type] });
  const other = await shop.post<{ secret: string }>("/api/webhooks", { url: receiver.url, events: [type], active: false });
  const saved = await shop.post<Saved>("/api/promotions", promotion("Thé à 茶 🍵", "cart_discount", percent("10")));
  await expect.poll(() => receiver.calls.length).toBe(2);

  for (const { headers, body } of receiver.calls) {
    expect(new Webhook(secret).verify(body, headers)).toEqual({ type, timestamp: expect.any(String), data: expect.any(Object) });
    expect(body).toContain(saved.id);
    expect(() => new Webhook(other.secret).verify(body, headers)).toThrow(WebhookVerificationError);
    expect(() => new Webhook(secret).verify(`${body} `, headers)).toThrow(WebhookVerificationError);
  }
  const distinct = (header: string): number => new Set(receiver.calls.map((call) => call.headers[header])).size;
  expect([distinct("webhook-id"), distinct("webhook-timestamp")]).toEqual([1, 2]);
});
