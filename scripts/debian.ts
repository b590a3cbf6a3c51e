/** Debian packages, unpacked under .cache/, which needs no root. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE } from "./toolbox.ts";

export const hasApt = (): boolean => existsSync("/usr/bin/apt-get");

/**
 * Unpacks a package, those whose files must lie beside it, and what else the machine lacks.
 * Returns the folder that stands for `/`.
 */
export function unpackDebian(name: string, ...companions: string[]): string {
  const folder = join(CACHE, "debian", name);
  const [root, stamp] = [join(folder, "root"), join(folder, "unpacked")];
  if (existsSync(stamp)) return root;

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
  writeFileSync(stamp, "");
  return root;
}

/** The `LD_LIBRARY_PATH` for the programs under `root`. */
export function libraryPath(root: string): string {
  const folders = ["usr/lib", "lib"].flatMap((base) =>
    (existsSync(join(root, base)) ? readdirSync(join(root, base)) : [])
      .filter((entry) => entry.includes("-linux-"))
      .flatMap((entry) => [join(root, base, entry), join(root, base, entry, "pulseaudio")]),
  );
  return folders.join(":");
}
