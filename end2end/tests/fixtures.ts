// A real server for the run, a fresh organization for any test that asks, and a watch on the browser's console.

import { test as base, expect, type Page } from "@playwright/test";
import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export const BINARY: string = process.env.PERKLINE_BIN ?? "../target/debug/perkline";

interface Credentials {
  admin_email: string;
  admin_password: string;
  api_key: string;
  slug: string;
}

export interface Saved {
  id: string;
}

export class Shop {
  constructor(
    private readonly url: string,
    readonly credentials: Credentials,
  ) {}

  get<T>(path: string): Promise<T> {
    return this.send("GET", path);
  }

  post<T>(path: string, body: object): Promise<T> {
    return this.send("POST", path, body);
  }

  put<T>(path: string, body: object): Promise<T> {
    return this.send("PUT", path, body);
  }

  patch<T>(path: string, body: object): Promise<T> {
    return this.send("PATCH", path, body);
  }

  delete(path: string): Promise<unknown> {
    return this.send("DELETE", path);
  }

  /** Adds an image to the offer at `path`. */
  upload(path: string, file: File): Promise<Response> {
    const body = new FormData();
    body.set("file", file);
    return fetch(`${this.url}${path}/images/upload`, {
      method: "POST",
      headers: { "X-Module-Key": this.credentials.api_key },
      body,
    });
  }

  private async send<T>(method: string, path: string, body?: object): Promise<T> {
    const headers = { "X-Module-Key": this.credentials.api_key };
    const response = await fetch(this.url + path, { method, headers, body: JSON.stringify(body) });
    const answer: unknown = await response.json();
    expect(response.ok, JSON.stringify(answer)).toBe(true);
    return answer as T;
  }

  async submitSignIn(page: Page, password: string = this.credentials.admin_password): Promise<void> {
    await page.getByLabel("E-mail").fill(this.credentials.admin_email);
    await page.getByLabel("Password").fill(password);
    await page.getByRole("button", { name: "Sign in" }).click();
  }

  portal(page: string = ""): string {
    return `/portal/${this.credentials.slug}${page}`;
  }

  /** A link that signs a customer in to the portal, once. */
  async portalLink(customer: string): Promise<string> {
    return (await this.post<{ url: string }>(`/api/customers/${encodeURIComponent(customer)}/portal-link`, {})).url;
  }

  /** Gives the subscription's path. */
  async subscribe(customer_id: string, offering: string): Promise<string> {
    const order = await this.post<Saved>("/api/orders", { customer_id, offering });
    const activated = await this.post<{ subscription_id: string }>(`/api/orders/${order.id}/activate`, {});
    return `/api/subscriptions/${activated.subscription_id}`;
  }

  /** Signs in, then loads `path` directly. */
  async visit(page: Page, path: string): Promise<void> {
    await open(page, "/admin/sign-in");
    await this.submitSignIn(page);
    await page.getByRole("button", { name: "Sign out" }).waitFor();
    await open(page, path);
  }
}

/** Loads a page and waits for it to come alive. */
export async function open(page: Page, path: string): Promise<void> {
  await page.goto(path);
  await page.locator("body[data-hydrated]").waitFor();
}

export interface Server {
  url: string;
  env: NodeJS.ProcessEnv;
  demo: Credentials;
}

interface Fixtures {
  demo: Shop;
  shop: Shop;
  /** Console errors that the test provokes on purpose. Any other fails it. */
  expectedErrors: RegExp[];
}

export const test = base.extend<Fixtures, { binary: string; settings: Record<string, string>; server: Server }>({
  binary: [BINARY, { scope: "worker", option: true }],

  /** More of the server's environment. */
  settings: [{}, { scope: "worker", option: true }],

  server: [
    async ({ binary, settings }, use) => {
      const folder = mkdtempSync(join(tmpdir(), "perkline-"));
      const env = { PERKLINE_DATA_DIR: folder, PERKLINE_LOG: "warn", ...settings };
      const server = spawn(binary, ["serve", "--demo", "--listen", "127.0.0.1:0"], {
        env,
        stdio: ["ignore", "pipe", "inherit"],
      });
      let printed = "";
      for await (const line of createInterface(server.stdout)) {
        printed += `${line}\n`;
        if (line.includes("API key")) break;
      }
      const find = (pattern: RegExp): string => {
        expect(printed).toMatch(pattern);
        return pattern.exec(printed)?.[1] ?? "";
      };
      const demo = {
        admin_email: find(/E-mail: +(\S+)/),
        admin_password: find(/Password: +(\S+)/),
        api_key: find(/API key: +(\S+)/),
        slug: find(/\/portal\/(\S+)/),
      };
      await use({ url: find(/(http:\S+)\/admin/), env, demo });
      server.kill();
      await once(server, "exit");
      rmSync(folder, { recursive: true });
    },
    { scope: "worker" },
  ],

  baseURL: ({ server }, use) => use(server.url),

  demo: ({ server }, use) => use(new Shop(server.url, server.demo)),

  shop: async ({ binary, server }, use) => {
    const slug = randomUUID();
    const flags =
      `--name Shop --slug ${slug} --currency GBP --time-zone Europe/London ` + `--admin-email ${slug}@shop.example`;
    const printed = execFileSync(binary, ["org", "create", "--json", ...flags.split(" ")], {
      env: server.env,
      encoding: "utf8",
    });
    await use(new Shop(server.url, JSON.parse(printed) as Credentials));
  },

  expectedErrors: [
    async ({ context }, use) => {
      const errors: string[] = [];
      const expected: RegExp[] = [];
      context.on("console", (message) => message.type() === "error" && errors.push(message.text()));
      context.on("weberror", (thrown) => errors.push(thrown.error().message));
      await use(expected);
      expect(errors.filter((error) => !expected.some((pattern) => pattern.test(error)))).toEqual([]);
    },
    { auto: true },
  ],
});

/** For tests with no page. The usual watch on the console would start a browser. */
export const withoutBrowser = test.extend({ expectedErrors: ({}, use) => use([]) });

export { expect };

export function promotion(name: string, benefitType: string, config: object, rules: object[] = []): object {
  return { name, active: true, tree: { rules, benefits: [{ benefit_type: benefitType, config }] } };
}

export function percent(value: string): object {
  return { discount_type: "percentage", value };
}
