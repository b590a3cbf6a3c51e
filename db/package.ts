/** Where Playtrail is installed, from the source tree and from the bundle alike. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import manifest from "../package.json" with { type: "json" };

export const VERSION: string = manifest.version;

export function packagePath(...parts: string[]): string {
  let folder = dirname(import.meta.filename);
  while (!existsSync(join(folder, "db/migrations")) && dirname(folder) !== folder) folder = dirname(folder);
  return join(folder, ...parts);
}
