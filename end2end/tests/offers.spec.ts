import type { Locator, Page } from "@playwright/test";
import { expect, open, percent, promotion, test, type Saved } from "./fixtures.js";

interface Upload {
  name: string;
  mimeType: string;
  buffer: Buffer;
}

/** A real PNG: a corner of the page. */
async function photo(page: Page, name: string): Promise<Upload> {
  return {
    name,
    mimeType: "image/png",
    buffer: await page.screenshot({ clip: { x: 0, y: 0, width: 320, height: 160 } }),
  };
}

function widths(images: Locator): Promise<number[]> {
  return images.evaluateAll((all) => all.map((image) => (image as HTMLImageElement).naturalWidth));
}

test("an offer is written, given images, and found in the portal and the prompt block", async ({
  page,
  shop,
  expectedErrors,
}) => {
  await shop.post("/api/plans", { code: "M", name: "Medium", price: "25" });
  const sale = await shop.post<Saved>("/api/promotions", {
    ...promotion("A fifth off", "cart_discount", percent("20")),
    ends_at: "2099-04-30",
  });
  await shop.post("/api/codes", { code: "SPRING20", promotion_id: sale.id });
  await shop.visit(page, "/admin/offers");
  await page.getByRole("link", { name: "New offer" }).click();
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByLabel("Name")).toBeFocused();
  await page.getByLabel("Name").fill("Spring sale");
  await page.getByLabel("What the customer gets").fill("20% off");
  await page.getByLabel("Description").fill("On every plan.");
  const told = page.getByRole("complementary", { name: "What agents are told" });
  await expect(told).toContainText("Its status is not Active.");
  await page.getByLabel("Status").selectOption("Active");
  await page.getByLabel("Last day").fill("2099-05-31");
  await page.getByLabel("Linked promotion").fill("fifth");
  await page.getByRole("option", { name: "A fifth off" }).click();
  await expect(told).toContainText("Its promotion needs a code");
  await page.getByLabel("Code to quote").fill("spring20");
  await expect(told).toContainText("Its promotion ends sooner");
  const line = "- Spring sale — 20% off, code SPRING20, valid through 2099-04-30";
  await expect(told).toContainText(line);
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Spring sale");
  await expect(page.getByLabel("Linked code or pool")).toHaveValue("SPRING20");

  expectedErrors.push(/status of 422/);
  const heic = {
    name: "phone.heic",
    mimeType: "image/heic",
    buffer: Buffer.from("\0\0\0\x18ftypheic\0\0\0\0mif1heic", "latin1"),
  };
  const fake = { name: "fake.png", mimeType: "image/png", buffer: Buffer.from("plain words") };
  const huge = { name: "huge.png", mimeType: "image/png", buffer: Buffer.alloc((10 << 20) + 1) };
  let release = (): void => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/images/upload", (route) => held.then(() => route.continue()), { times: 1 });
  await page.getByLabel("Drop images here").setInputFiles([await photo(page, "one.png"), fake, huge, heic]);
  await expect(page.getByRole("progressbar")).toHaveCount(4);
  release();
  const tiles = page.locator(".tile");
  await expect(tiles).toHaveText([/Main image.*one.png/, /HEIC image.*phone.heic/]);
  await expect(page.getByRole("alert")).toHaveText([
    /fake.png was not added. It is not a JPEG/,
    /huge.png was not added. It is larger than 10/,
  ]);

  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const carried = new DataTransfer();
      carried.items.add(new File([new Uint8Array(bytes)], "two.png"));
      return carried;
    },
    [...(await photo(page, "")).buffer],
  );
  await page.locator(".drop-zone").dispatchEvent("drop", { dataTransfer });
  await page.getByRole("button", { name: "Move two.png earlier" }).click();
  await expect(tiles).toHaveText([/one/, /two/, /phone/]);
  await expect(page.getByRole("button", { name: "Move two.png earlier" })).toBeFocused();
  await tiles.first().getByTitle("Drag to move").dragTo(tiles.last());
  await expect(tiles).toHaveText([/two/, /phone/, /one/]);
  await page.getByRole("button", { name: "Make two.png the main image" }).click();
  await expect(tiles.first()).toContainText("Main image");
  await open(page, page.url());
  await expect(tiles).toHaveText([/Main image.*two/, /HEIC image/, /one/]);
  await page.getByRole("button", { name: "Remove phone.heic" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect(tiles).toHaveCount(2);

  await open(page, "/admin/offers");
  await expect(page.locator(".offer")).toContainText("Has a warning");
  await page.getByLabel("Type").selectOption("Bundle");
  await expect(page).toHaveURL(/type=bundle/);
  await expect(page.locator(".offer")).toHaveCount(0);
  expect(await (await page.request.get("/api/offers/prompt-block")).text()).toBe(`## Active Offers\n${line}\n`);

  await page.context().clearCookies();
  await open(page, shop.portal());
  await page.getByRole("link", { name: "Offers" }).click();
  await expect.poll(() => widths(page.locator(".offer img"))).toEqual([320, 320]);
  await page.getByRole("link", { name: "Get this offer: Spring sale" }).click();
  await expect(page.locator("#code")).toHaveValue("SPRING20");
  await expect(page.locator(".price strong")).toHaveText("£20.00");
});

test("the gallery follows the customer's tags, and a deleted offer leaves it", async ({ page, shop }) => {
  await shop.post("/api/customers", { id: "ada", name: "Ada", email: "ada@home.example", tags: ["VIP"] });
  const offer = (name: string, target_tags: string[]): Promise<Saved> =>
    shop.post("/api/offers", { name, description: name, value: "A gift", status: "active", target_tags });
  const { id } = await offer("For all", []);
  await offer("For the few", ["vip"]);
  await offer("For others", ["lapsed"]);
  const shown = page.getByRole("heading", { level: 2 });
  await open(page, shop.portal("/offers"));
  await expect(shown).toHaveText(["For all"]);
  await open(page, await shop.portalLink("ada"));
  await page.getByRole("link", { name: "Offers" }).click();
  await expect(shown).toHaveText(["For the few", "For all"]);

  await shop.visit(page, `/admin/offers/${id}`);
  await page.getByRole("button", { name: "Delete" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Delete" }).click();
  await expect(page).toHaveURL("/admin/offers");
  await open(page, shop.portal("/offers"));
  await expect(shown).toHaveText(["For the few"]);
  expect(await page.content()).not.toContain("vip");
});
