/** `keep-compiled PROGRAM ARGUMENT...` runs a command, and keeps what V8 has compiled by its end for cli/launch.ts. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

const { chunks }: typeof import("../cli/launch.ts") = require(String(process.argv.splice(2, 1)));
process.on("exit", () => {
  for (const { script, cacheFile } of chunks.values()) {
    mkdirSync(dirname(cacheFile), { recursive: true });
    writeFileSync(cacheFile, script.createCachedData());
  }
});
