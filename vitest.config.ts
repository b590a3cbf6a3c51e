import { defineConfig } from "vitest/config";

/** What `npm run test:slow` has and `npm test` leaves out: outages, other people's programs, and long playbooks. */
const SLOW = [
  "ara-clients",
  "ara-differential",
  "chaos",
  "companion",
  "damage-and-move",
  "delivery",
  "fail-closed",
  "faults",
  "fidelity",
  "fuzz",
  "import-ara",
  "import-runner",
  "inputs",
  "library",
  "managers",
  "manual",
  "package",
  "postgres-outages",
  "receipts",
  "redact-large",
  "replicas",
  "schemathesis",
  "scrub-postgres",
  "secrets-in-practice",
  "setup",
  "sqlite-outages",
  "unchanged",
  "why-recorded",
  "wrappers",
].map((name) => `test/integration/${name}.test.ts`);

/** scripts/test.ts sets it. Without it, any test can be run by its name. */
const suite = process.env.TEST_SUITE;

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      // These need no Postgres, no build and no Ansible.
      { test: { name: "unit", include: ["test/unit/**/*.test.ts"], testTimeout: 60_000 } },
      {
        test: {
          name: "integration",
          include: suite === "slow" ? SLOW : ["test/integration/**/*.test.ts"],
          exclude: suite === "main" ? SLOW : [],
          globalSetup: "test/support/global-setup.ts",
          testTimeout: 180_000,
          hookTimeout: 300_000,
          // These drive real processes, which a busy CI machine can stall. The report counts each retry.
          retry: process.env.CI ? 1 : 0,
          expect: { poll: { timeout: 60_000, interval: 100 } },
        },
      },
    ],
  },
});
