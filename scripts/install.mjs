// Installs the npm packages when the lock file or Node's version has changed. It runs before anything is installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Playtrail needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const STAMP = "node_modules/.installed";
const wanted = `${process.versions.modules} ${createHash("sha256").update(readFileSync("package-lock.json")).digest("hex")}`;
if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== wanted) {
  console.error("Installing packages. Where SQLite's driver has to be compiled, this takes a few minutes.");
  // With Node's own headers at hand, compiling needs no download.
  const prefix = join(process.execPath, "../..");
  const headers = existsSync(join(prefix, "include/node/node.h")) && { npm_package_config_node_gyp_nodedir: prefix };
  const env = { JOBS: "max", ...headers, ...process.env };
  const { status } = spawnSync("npm", ["ci", "--include=dev"], { env, stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(STAMP, wanted);
}
