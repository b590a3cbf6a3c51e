/** `npm start [-- --demo] [-- SERVE_FLAGS]` */
import { execFileSync, spawn } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../db/model/errors.ts";
import { recordDemo } from "./demo.ts";
import { buildIfStale } from "./run.ts";
import { CACHE, CHECKOUT } from "./toolbox.ts";

const PROGRAM = join(CHECKOUT, "dist/playtrail.js");
const flags = process.argv.slice(2);

/** The demo has a folder of its own, and must not reach a database or a webhook that the user has set up. */
async function demoEnvironment(): Promise<NodeJS.ProcessEnv> {
  const home = join(CACHE, "demo");
  for (const name of Object.keys(process.env)) {
    if (/^PLAYTRAIL_(?!PORT$|HOST$)/.test(name)) delete process.env[name];
  }
  if (!existsSync(join(home, "recorded"))) {
    rmSync(home, { recursive: true, force: true });
    console.error("Recording the example playbooks ...");
    await recordDemo(home);
    writeFileSync(join(home, "recorded"), "");
  }
  console.log(`The demo's history is in ${home}. Point the CLI at it with PLAYTRAIL_HOME.`);
  const env = { ...process.env, PLAYTRAIL_HOME: home };
  // Any command takes the spool in. The server would do it too, but would answer its first requests with half a history.
  execFileSync(process.execPath, [PROGRAM, "-q", "playbook", "list"], { env, stdio: ["ignore", "ignore", "inherit"] });
  return env;
}

function serve(env: NodeJS.ProcessEnv): void {
  const args = [PROGRAM, "serve", ...flags.filter((flag) => flag !== "--demo")];
  const server = spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "inherit"] });
  server.stdout.pipe(process.stdout);
  server.stdout.once("data", (line) => {
    if (!String(line).startsWith("Playtrail is at")) return;
    const lines = execFileSync(process.execPath, [PROGRAM, "setup"], { env, encoding: "utf8" });
    console.log(`\nTo record your runs, put these lines in ansible.cfg:\n\n${lines}`);
  });
  for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => server.kill(signal));
  server.on("close", (code) => process.exit(code ?? 1));
}

buildIfStale();
try {
  serve(flags.includes("--demo") ? await demoEnvironment() : process.env);
} catch (error) {
  console.error(`playtrail: ${messageOf(error)}`);
  process.exit(1);
}
