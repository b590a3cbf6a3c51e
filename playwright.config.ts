import { defineConfig } from "@playwright/test";
import { browserProgram } from "./scripts/system-tools.ts";

// Each worker loads this file again, and inherits the answer.
process.env.TEST_BROWSER = await browserProgram();

const SWITCHED_OFF = [
  // A full Chromium loads its address bar's popups in each new window, which costs each test a second.
  "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,InitialWebUI,WebUIReloadButton",
  // The flag replaces Playwright's own list, which keeps the browser quiet and predictable.
  "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable",
  "LensOverlay,MediaRouter,PaintHolding,SuppressFullscreenFromUnfocusedView",
  "ThirdPartyStoragePartitioning,AvoidCorsURLLoaderRestartOnRedirect,TcpPortRandomizationWin,OptimizationHints",
  "NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch",
];

export default defineConfig({
  testDir: "test/browser",
  outputDir: ".cache/playwright",
  globalSetup: ["./test/support/global-setup.ts", "./test/browser/record-demo.ts"],
  workers: 2,
  timeout: 240_000,
  expect: { timeout: 30_000 },
  forbidOnly: Boolean(process.env.CI),
  // A test that passes only the second time is reported as flaky.
  retries: process.env.CI ? 1 : 0,
  reporter: "list",
  use: {
    viewport: { width: 1440, height: 900 },
    // Not UTC, and not a whole hour from it, so that a time in the server's zone stands out.
    timezoneId: "Asia/Kolkata",
    actionTimeout: 30_000,
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: process.env.TEST_BROWSER,
      args: ["--disable-background-networking", `--disable-features=${SWITCHED_OFF}`],
    },
  },
  projects: [{ name: "sqlite" }, { name: "postgres", grep: /@both/ }],
});
