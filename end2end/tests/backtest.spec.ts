import { AxeBuilder } from "@axe-core/playwright";
import { expect, percent, promotion, test, type Saved } from "./fixtures.js";

function csv(name: string, rows: string): { name: string; mimeType: string; buffer: Buffer } {
  return { name, mimeType: "text/csv", buffer: Buffer.from(`Numer;Date;SKU;Quantity;Price\n${rows}`) };
}

test("unsaved changes are tried on recorded checkouts, and then on files whose columns need naming", async ({
  page,
  shop,
}) => {
  await shop.post("/api/cart/checkout", {
    currency: "GBP",
    orderId: "1001",
    items: [{ sku: "A", quantity: 1, unitPrice: "80" }],
  });
  const draft = await shop.post<Saved>("/api/promotions", {
    ...promotion("Tenth", "cart_discount", percent("10")),
    active: false,
  });
  await shop.visit(page, `/admin/promotions/${draft.id}`);
  await page.getByLabel("Require a new code").fill("TENTH");
  await page.getByLabel("Total uses").fill("2");
  await page.getByRole("button", { name: "Try on past orders" }).click();
  const dialog = page.getByRole("dialog");
  const run = dialog.getByRole("button", { name: "Run" });
  const outcome = dialog.getByRole("region", { name: "What it would have done" });
  await run.click();
  await expect(dialog.getByLabel("Customers who would have it")).toBeFocused();
  await dialog.getByLabel("Customers who would have it").fill("100");
  await run.click();
  await expect(outcome).toContainText(/Discount given£8.00.*assumes the same purchases/);

  await dialog.getByLabel("Orders", { exact: true }).selectOption("From a file");
  const files = [
    csv("one.csv", "1;2026-03-01;A;1;100,00\n9;2026-03-01;A;-1;5,00"),
    csv("two.csv", "2;2026-03-04;A;2;£25\n3;2026-03-05;A;1;70"),
  ];
  await dialog.getByLabel("Order history").setInputFiles(files);
  await expect(dialog.getByText("Say which columns")).toBeVisible();
  await run.click();
  await expect(dialog.getByLabel("Order", { exact: true })).toHaveAttribute("aria-invalid", "true");
  await dialog.getByLabel("Order", { exact: true }).selectOption("Numer");
  await run.click();
  await expect(outcome).toContainText(/Discount given£15.00.*Orders reached2of 3.*uses would have run out on 4\sMar/);
  await expect(outcome.getByText("assumes the same purchases")).toBeInViewport();
  await outcome.getByText("Rows left out: 1 cancelled, refunded or unpaid").click();
  await expect(outcome.getByRole("row").last()).toContainText(/one.csv.*Quantity: It is below zero/);
  expect((await new AxeBuilder({ page }).analyze()).violations).toEqual([]);
  expect(await shop.get(`/api/promotions/${draft.id}`)).toMatchObject({ revision: 1 });
});

test("a file with a row for each unit is read, and what was assumed is said", async ({ page, shop }) => {
  const draft = await shop.post<Saved>("/api/promotions", {
    ...promotion("Tenth", "cart_discount", percent("10")),
    active: false,
  });
  await shop.visit(page, `/admin/promotions/${draft.id}`);
  await page.getByRole("button", { name: "Try on past orders" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Orders", { exact: true }).selectOption("From a file");
  const rows = [
    "Order Number;Order Status;Order Date;Cart Discount Amount;Item Name;Item Cost",
    "71;Completed;2026/03/01 10:15;15;Balm;30",
    "71;Completed;2026/03/01 10:15;15;Balm;30",
    "72;Refunded;2026/03/02 11:00;0;Balm;30",
  ];
  const file = { name: "shop.csv", mimeType: "text/csv", buffer: Buffer.from(rows.join("\n")) };
  await dialog.getByLabel("Order history").setInputFiles(file);
  await expect(dialog.getByText("1 file is ready")).toBeVisible();
  await dialog.getByRole("button", { name: "Run" }).click();
  const outcome = dialog.getByRole("region", { name: "What it would have done" });
  await expect(outcome).toContainText(/Discount given£6.00.*already had a discount: 1, with £15.00 off, or 20%/);
  await expect(outcome).toContainText("2 rows have no quantity, so each is taken for one unit");
  await expect(outcome).toContainText("They are taken to be in GBP");
  await expect(outcome).toContainText("Rows left out: 1 cancelled");
});
