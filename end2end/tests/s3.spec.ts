// Images in an S3-compatible store: moto, on loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { expect, withoutBrowser, type Saved } from "./fixtures.js";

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
    ({ endpoint }, use) =>
      use({
        PERKLINE_FILE_STORE: "s3://pictures/shop",
        AWS_ENDPOINT: endpoint,
        AWS_ALLOW_HTTP: "true",
        AWS_ACCESS_KEY_ID: "test",
        AWS_SECRET_ACCESS_KEY: "test",
      }),
    { scope: "worker" },
  ],
});

test("images are kept in a bucket, and leave it with their offer", async ({ endpoint, server, shop }) => {
  const stored = async (): Promise<string[]> =>
    (await (await fetch(`${endpoint}/pictures`)).text()).match(/(?<=<Key>)[^<]+/g) ?? [];
  const created = await shop.post<Saved>("/api/offers", { name: "A", description: "B", value: "C" });
  const offer = `/api/offers/${created.id}`;
  const gif = "GIF89a and the rest";
  const image = (await (await shop.upload(offer, new File([gif], "a.gif"))).json()) as Saved & { url: string };
  expect((await shop.upload(offer, new File(["no image"], "b.gif"))).status).toBe(422);
  expect(await stored()).toEqual([expect.stringMatching(new RegExp(`^shop/.+/${image.id}$`))]);
  const served = await fetch(server.url + image.url, { headers: { "X-Module-Key": shop.credentials.api_key } });
  expect(await served.text()).toBe(gif);
  await shop.delete(offer);
  expect(await stored()).toEqual([]);
});
