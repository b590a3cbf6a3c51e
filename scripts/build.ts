/** Builds the CLI and the web UI. With `--if-stale`, only when the source has changed since the last build. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.ts";
import { CHECKOUT } from "./toolbox.ts";

const SOURCES = ["app", "callback", "cli", "db", "scripts", "package.json", "next.config.mjs"];
const STAMP = join(CHECKOUT, "dist/.source");

function sourceHash(): string {
  const hash = createHash("sha256");
  for (const source of SOURCES.map((name) => join(CHECKOUT, name))) {
    const within = statSync(source).isDirectory() ? readdirSync(source, { recursive: true, encoding: "utf8" }) : [""];
    for (const name of within.filter((path) => !path.includes("__pycache__")).sort()) {
      if (statSync(join(source, name)).isFile()) hash.update(name).update(readFileSync(join(source, name)));
    }
  }
  return hash.digest("hex");
}

const source = sourceHash();
const built =
  existsSync(STAMP) && existsSync(join(CHECKOUT, ".next/BUILD_ID")) && readFileSync(STAMP, "utf8") === source;
if (!built || !process.argv.includes("--if-stale")) {
  await bundle(join(CHECKOUT, "dist"));
  // The output goes to stderr, because `npm pack` prints the tarball's name on stdout.
  execFileSync(process.execPath, [join(CHECKOUT, "node_modules/next/dist/bin/next"), "build"], {
    cwd: CHECKOUT,
    env: { ...process.env, NODE_ENV: "production", NEXT_TELEMETRY_DISABLED: "1" },
    stdio: ["ignore", 2, 2],
  });
  writeFileSync(STAMP, source);
}
