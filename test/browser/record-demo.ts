import { join } from "node:path";
import { recordDemo } from "../../scripts/demo.ts";

/** Records the demo once for all workers. While you work on a test, TEST_DEMO can name a spool recorded earlier. */
export default async function setup() {
  if (process.env.TEST_DEMO) return;
  const home = join(process.env.TEST_SCRATCH, "demo");
  await recordDemo(home);
  process.env.TEST_DEMO = join(home, "spool");
}
