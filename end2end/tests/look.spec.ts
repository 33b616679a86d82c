import { AxeBuilder } from "@axe-core/playwright";
import { expect, open, test } from "./fixtures.js";

const PAGES = ["/admin/sign-in", "/admin/promotions", "/admin/simulator"];

for (const [colorScheme, width] of [["light", 1440], ["dark", 390]] as const) {
  test(`every page is accessible and fits ${width} pixels in ${colorScheme}`, async ({ page, demo }) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 900 });
    await demo.visit(page, "/admin");
    for (const path of PAGES) {
      await open(page, path);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), path).toBeLessThanOrEqual(width);
      const { violations } = await new AxeBuilder({ page }).analyze();
      expect(violations.map(({ id, nodes }) => `${path} ${id} ${nodes[0]?.html}`)).toEqual([]);
    }
  });
}
