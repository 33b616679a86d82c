import { defineConfig } from "@playwright/test";
import tests from "../playwright.config.js";

export default defineConfig(tests, { testDir: ".", timeout: 300_000, outputDir: "../test-results" });
