/** A browser and nginx for the tests: the machine's own, or else unpacked under .cache/, which needs no root. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { UserError } from "../db/model/errors.ts";
import { CACHE } from "./toolbox.ts";

function installed(...names: string[]): string | undefined {
  if (process.env.TEST_UNPACK_TOOLS) return undefined;
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"];
  return names
    .flatMap((name) => (name.startsWith("/") ? name : folders.map((folder) => join(folder, name))))
    .find(existsSync);
}

/**
 * Unpacks a Debian package, those whose files must lie beside it, and what else the machine lacks.
 * Returns a script that starts `program`.
 */
function unpacked(name: string, program: string, ...companions: string[]): string {
  const folder = join(CACHE, "debian", name);
  const [root, script] = [join(folder, "root"), join(folder, "start")];
  if (existsSync(script)) return script;

  console.error(`Unpacking ${name} ...`);
  for (const part of ["lists/partial", "archives/partial", "root"]) mkdirSync(join(folder, part), { recursive: true });
  // The machine's own hooks write to folders that only root may touch.
  const config = join(folder, "apt.conf");
  const settings = [
    `Dir::State::Lists "${folder}/lists"`,
    `Dir::Cache "${folder}"`,
    `Dir::Cache::Archives "${folder}/archives"`,
    'Debug::NoLocking "true"',
    'APT::Sandbox::User "root"',
  ];
  writeFileSync(
    config,
    `${settings.join(";\n")};\n#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n`,
  );
  const apt = (...args: string[]) =>
    execFileSync("apt-get", ["-qq", "-c", config, ...args], { stdio: ["ignore", 2, 2] });
  apt("update");
  apt("install", "--yes", "--download-only", "--reinstall", "--no-install-recommends", name, ...companions);
  for (const file of readdirSync(join(folder, "archives")).filter((entry) => entry.endsWith(".deb"))) {
    execFileSync("dpkg-deb", ["--extract", join(folder, "archives", file), root]);
  }
  for (const part of ["lists", "archives"]) rmSync(join(folder, part), { recursive: true });

  const libraries = ["usr/lib", "lib"].flatMap((base) =>
    (existsSync(join(root, base)) ? readdirSync(join(root, base)) : [])
      .filter((entry) => entry.includes("-linux-"))
      .flatMap((entry) => [join(root, base, entry), join(root, base, entry, "pulseaudio")]),
  );
  writeFileSync(
    join(folder, "fonts.conf"),
    `<fontconfig><dir>/usr/share/fonts</dir><dir>${root}/usr/share/fonts</dir></fontconfig>`,
  );
  const variables = `LD_LIBRARY_PATH='${libraries.join(":")}' FONTCONFIG_FILE='${folder}/fonts.conf'`;
  writeFileSync(script, `#!/bin/sh\n${variables} exec '${join(root, program)}' "$@"\n`, { mode: 0o755 });
  return script;
}

const hasApt = () => existsSync("/usr/bin/apt-get");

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
