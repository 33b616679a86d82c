// The official MCP client against both transports. No browser is involved.

import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import { BINARY, expect, percent, promotion, withoutBrowser as test, type Saved, type Server } from "./fixtures.js";

const QUOTING = ["get_active_offers", "get_offer_details", "check_code", "price_cart"];

const TRANSPORTS: Record<string, (server: Server, key: string) => Transport> = {
  "streamable HTTP": ({ url }, key) =>
    new StreamableHTTPClientTransport(new URL("/mcp", url), {
      requestInit: { headers: { Authorization: `Bearer ${key}` } },
    }),
  stdio: ({ env }, key) =>
    new StdioClientTransport({
      command: BINARY,
      args: ["mcp"],
      env: { ...(env as Record<string, string>), PERKLINE_API_KEY: key },
      stderr: "ignore",
    }),
};

for (const [name, transport] of Object.entries(TRANSPORTS)) {
  test(`an agent lists and calls its tools over ${name}`, async ({ server, shop }) => {
    const connect = async (key: string): Promise<Client> => {
      const client = new Client({ name: "test", version: "1" });
      await client.connect(transport(server, key));
      return client;
    };
    const call = async (client: Client, name: string, given: Record<string, unknown>): Promise<unknown> => {
      const result = await client.callTool({ name, arguments: given });
      expect(result.isError, JSON.stringify(result)).toBe(false);
      return result.structuredContent;
    };
    const names = async (client: Client): Promise<string[]> =>
      (await client.listTools()).tools.map((tool) => tool.name);
    const key = await shop.post<Saved & { key: string }>("/api/api-keys", {
      name: "Chat",
      scopes: ["offers:quote", "carts:price"],
    });
    await shop.post("/api/customers", { id: "ada", name: "Ada", email: "ada@home.example" });
    await expect(connect("wrong")).rejects.toThrow();
    const operator = await connect(shop.credentials.api_key);
    const agent = await connect(key.key);
    expect(await names(operator)).toEqual([...QUOTING, "promo_create", "promo_assign", "promo_show"]);
    expect(await names(agent)).toEqual(QUOTING);
    expect((await agent.getPrompt({ name: "active_offers" })).messages).toEqual([]);

    const wanted = { ...promotion("Spring", "cart_discount", percent("15")), code: "SPRING", audience: "targeted" };
    expect(await agent.callTool({ name: "promo_create", arguments: wanted })).toMatchObject({
      isError: true,
      structuredContent: { code: "forbidden" },
    });
    const { id } = (await call(operator, "promo_create", wanted)) as Saved;
    expect(await call(operator, "promo_assign", { promotion: id, customers: ["ada"] })).toMatchObject({
      assigned: ["ada"],
    });
    expect(await call(operator, "promo_show", { promotion: "Spring" })).toMatchObject({ id, status: "draft" });
    const check = (): Promise<unknown> => call(agent, "check_code", { code: "spring", customer_id: "ada" });
    expect(await check()).toMatchObject({ valid: false, reason: "inactive" });

    await shop.put(`/api/promotions/${id}`, { active: true });
    await shop.post("/api/offers", {
      name: "Spring sale",
      description: "For you",
      value: "15% off",
      status: "active",
      promo_code: "SPRING",
    });
    await expect.poll(check).toMatchObject({ valid: true, promotions: ["Spring"] });
    expect(await call(agent, "get_active_offers", {})).toEqual({ offers: [] });
    expect(await call(agent, "get_active_offers", { customer_id: "ada" })).toMatchObject({
      offers: [{ promo_code: "SPRING" }],
    });
    expect(await call(agent, "get_offer_details", { name: "Spring sale", customer_id: "ada" })).toMatchObject({
      description: "For you",
    });
    const cart = { customerId: "ada", codes: ["SPRING"], items: [{ sku: "A", quantity: 3, unitPrice: 19.99 }] };
    expect(await call(agent, "price_cart", cart)).toMatchObject({
      currency: "GBP",
      totals: { discount: "9.00", total: "50.97" },
    });
    expect((await agent.listPrompts()).prompts.map((prompt) => prompt.name)).toEqual(["active_offers"]);
    const { messages } = await agent.getPrompt({ name: "active_offers", arguments: { customer_id: "ada" } });
    expect(messages[0]?.content).toEqual({
      type: "text",
      text: "## Active Offers\n- Spring sale — 15% off, code SPRING\n",
    });

    await shop.delete(`/api/api-keys/${key.id}`);
    await expect.poll(() => names(agent).catch(String)).toContain("revoked");
    await Promise.all([operator.close(), agent.close()]);
  });
}
