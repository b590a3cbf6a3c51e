/** A browser and nginx for the tests: the machine's own, or else unpacked under .cache/, which needs no root. */
import { execFileSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { UserError } from "../db/model/errors.ts";
import { hasApt, libraryPath, unpackDebian } from "./debian.ts";

function installed(...names: string[]): string | undefined {
  if (process.env.TEST_UNPACK_TOOLS) return undefined;
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return names
    .flatMap((name) => (name.startsWith("/") ? name : folders.map((folder) => join(folder, name))))
    .find(existsSync);
}

/** Returns a script that starts `program` of an unpacked Debian package. */
function unpacked(name: string, program: string, ...companions: string[]): string {
  const root = unpackDebian(name, ...companions);
  const [fonts, script] = [join(root, "../fonts.conf"), join(root, "../start")];
  if (existsSync(script)) return script;

  writeFileSync(fonts, `<fontconfig><dir>/usr/share/fonts</dir><dir>${root}/usr/share/fonts</dir></fontconfig>`);
  const variables = `LD_LIBRARY_PATH='${libraryPath(root)}' FONTCONFIG_FILE='${fonts}'`;
  writeFileSync(script, `#!/bin/sh\n${variables} exec '${join(root, program)}' "$@"\n`, { mode: 0o755 });
  return script;
}

export function nginxProgram(): string {
  const program = installed("nginx") ?? (hasApt() ? unpacked("nginx", "usr/sbin/nginx") : undefined);
  if (!program) throw new UserError("The tests need nginx on the PATH.");
  return program;
}

export async function browserProgram(): Promise<string> {
  const mac = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome";
  const own = process.env.TEST_BROWSER ?? installed("chromium", "google-chrome", mac);
  if (own) return own;
  // Ubuntu's package of that name is only a pointer to a snap.
  if (hasApt() && !existsSync("/etc/lsb-release"))
    return unpacked("chromium", "usr/lib/chromium/chromium", "chromium-common");
  execFileSync("npx", ["playwright", "install", "chromium"], { stdio: ["ignore", 2, 2] });
  return (await import("@playwright/test")).chromium.executablePath();
}
