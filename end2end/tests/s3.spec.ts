// Files in an S3-compatible store: moto, on loopback.

import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, withoutBrowser, type Saved } from "./fixtures.js";
import { startRelay, type Relay } from "./relay.js";

const BUCKET = { PERKLINE_FILE_STORE: "s3://pictures/shop", AWS_ACCESS_KEY_ID: "test", AWS_SECRET_ACCESS_KEY: "test" };
const MEGABYTE = 1024 * 1024;

const test = withoutBrowser.extend<object, { endpoint: string }>({
  endpoint: [
    async ({}, use) => {
      const moto = spawn("moto_server", ["--host", "127.0.0.1", "--port", "0"], {
        stdio: ["ignore", "ignore", "pipe"],
      });
      let endpoint: string | undefined;
      for await (const line of createInterface(moto.stderr))
        if ((endpoint = /http:\/\/127[\d.:]+/.exec(line)?.[0])) break;
      moto.stderr.resume();
      expect((await fetch(`${endpoint}/pictures`, { method: "PUT" })).status).toBe(200);
      await use(endpoint ?? "");
      moto.kill();
      await once(moto, "exit");
    },
    { scope: "worker" },
  ],

  settings: [
    ({ endpoint }, use) => use({ ...BUCKET, AWS_ENDPOINT: endpoint, AWS_ALLOW_HTTP: "true" }),
    { scope: "worker" },
  ],
});

test("images are kept in a bucket, and leave it with their offer", async ({ endpoint, server, shop }) => {
  const stored = async (): Promise<string[]> =>
    (await (await fetch(`${endpoint}/pictures`)).text()).match(/(?<=<Key>)[^<]+/g) ?? [];
  const created = await shop.post<Saved>("/api/offers", { name: "A", description: "B", value: "C" });
  const offer = `/api/offers/${created.id}`;
  const gif = "GIF89a and the rest".repeat(5_000);
  const image = (await (await shop.upload(offer, new File([gif], "a.gif"))).json()) as Saved & { url: string };
  expect((await shop.upload(offer, new File(["no image"], "b.gif"))).status).toBe(422);
  expect(await stored()).toEqual([expect.stringMatching(new RegExp(`^shop/.+/${image.id}$`))]);
  const served = await fetch(server.url + image.url, { headers: { "X-Module-Key": shop.credentials.api_key } });
  expect(await served.text()).toBe(gif);
  await shop.delete(offer);
  expect(await stored()).toEqual([]);
});

interface Picture {
  offer: string;
  file: File;
  bytes: Buffer;
  download(): Promise<Response>;
}

/** The store is behind TLS, with a certificate that is only among the system's roots. It may pause for 2 seconds. */
const relayed = test.extend<{ picture: Picture }, { relay: Relay }>({
  relay: [
    async ({ endpoint }, use) => {
      const relay = await startRelay(Number(new URL(endpoint).port));
      await use(relay);
      relay.close();
    },
    { scope: "worker" },
  ],

  settings: [
    ({ relay }, use) =>
      use({ ...BUCKET, AWS_ENDPOINT: relay.url, AWS_TIMEOUT: "2s", SSL_CERT_FILE: relay.certificate }),
    { scope: "worker" },
  ],

  picture: async ({ relay, server, shop }, use) => {
    relay.faults = {};
    const created = await shop.post<Saved>("/api/offers", { name: "A", description: "B", value: "C" });
    const offer = `/api/offers/${created.id}`;
    const bytes = Buffer.concat([Buffer.from("GIF89a"), randomBytes(9 * MEGABYTE)]);
    const file = new File([bytes], "a.gif");
    const uploaded = await shop.upload(offer, file);
    expect(uploaded.status).toBe(201);
    const { url } = (await uploaded.json()) as { url: string };
    const headers = { "X-Module-Key": shop.credentials.api_key };
    await use({ offer, file, bytes, download: () => fetch(server.url + url, { headers }) });
  },
});

async function isWhole(response: Response, picture: Picture): Promise<boolean> {
  return picture.bytes.equals(Buffer.from(await response.arrayBuffer()));
}

relayed("a steady transfer outlasts the store's deadline, up or down", async ({ picture, relay, server, shop }) => {
  relay.faults = { bytesASecond: 2 * MEGABYTE };
  // Large enough to be sent in parts.
  const orders = `Order ID,Order date,SKU,Quantity,Unit price\n${"1,2027-02-01,TEA,1,2.00\n".repeat(500_000)}`;
  const [image, history, downloaded] = await Promise.all([
    shop.upload(picture.offer, picture.file),
    fetch(`${server.url}/api/order-histories`, {
      method: "POST",
      headers: { "X-Module-Key": shop.credentials.api_key },
      body: orders,
    }),
    picture.download().then((response) => isWhole(response, picture)),
  ]);
  expect([image.status, history.status, downloaded]).toEqual([201, 201, true]);
});

relayed("a browser's pause is not held against the store", async ({ picture }) => {
  const response = await picture.download();
  await sleep(3_000);
  expect(await isWhole(response, picture)).toBe(true);
});

relayed("a download is taken up again however often the store hangs up", async ({ picture, relay }) => {
  relay.faults = { cutAfter: MEGABYTE };
  expect(await isWhole(await picture.download(), picture)).toBe(true);
});

relayed("a silent store is a 503, until it answers again", async ({ picture, relay, shop }) => {
  relay.faults = { silent: true };
  const small = new File(["GIF89a"], "b.gif");
  const uploads = [picture.file, small].map((file) => shop.upload(picture.offer, file));
  for (const response of await Promise.all([picture.download(), ...uploads]))
    expect(await response.json()).toMatchObject({ status: 503, code: "unavailable" });
  relay.faults = {};
  expect(await isWhole(await picture.download(), picture)).toBe(true);
});

relayed("a store that sends a header and no body is a 503, not a broken image", async ({ picture, relay }) => {
  relay.faults = { onlyHeaders: true };
  expect((await picture.download()).status).toBe(503);
});
