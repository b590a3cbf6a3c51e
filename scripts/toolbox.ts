/** Tools for tests, demos and benchmarks, installed under .cache/ on first use. */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { UserError } from "../db/model/errors.ts";

export const CHECKOUT = join(import.meta.dirname, "..");
export const CACHE = join(CHECKOUT, ".cache");

/** The controller's Python 3 minor versions that each ansible-core supports. */
export const ANSIBLE_PYTHONS: Record<string, [number, number]> = {
  "2.14": [9, 11],
  "2.15": [9, 11],
  "2.16": [10, 12],
  "2.17": [10, 12],
  "2.18": [11, 13],
  "2.19": [11, 13],
  "2.20": [12, 14],
  "2.21": [12, 14],
  "2.22": [13, 15],
};

function candidates(minor: number): string[] {
  const pyenv = join(process.env.PYENV_ROOT ?? join(homedir(), ".pyenv"), "versions");
  const built = existsSync(pyenv) ? readdirSync(pyenv).filter((name) => name.startsWith(`3.${minor}.`)) : [];
  return [...built.map((name) => join(pyenv, name, "bin/python")), `python3.${minor}`, `/usr/bin/python3.${minor}`];
}

/** The first Python among the minor versions that can make a virtualenv. */
function findPython(minors: number[]): string {
  const works = (python: string) => spawnSync(python, ["-c", "import ensurepip, ssl"]).status === 0;
  const python = minors.flatMap(candidates).find(works);
  if (python) return python;
  throw new UserError(`No Python ${minors.map((minor) => `3.${minor}`).join(" or ")} with the venv module was found.`);
}

const range = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, step) => first + step);
const NEWEST_FIRST = range(9, 15).reverse();

/** Returns the `bin` folder of a virtualenv that has the packages. */
export function virtualenv(name: string, packages: string[], minors: number[] = NEWEST_FIRST): string {
  const folder = join(CACHE, "venvs", name);
  const bin = join(folder, "bin");
  const stamp = join(folder, "installed");
  const wanted = [folder, ...packages].join("\n");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return bin;

  console.error(`Installing ${packages.join(", ")} ...`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const loud = { stdio: ["ignore", 2, 2] as ["ignore", number, number] };
  execFileSync(findPython(minors), ["-m", "venv", folder], loud);
  execFileSync(join(bin, "python"), ["-m", "pip", "install", "--quiet", ...packages], loud);
  writeFileSync(stamp, wanted);
  return bin;
}

/** `version` is a minor version such as "2.14", or "newest": the last one that this machine's Pythons can run. */
export function ansibleBin(version: string): string {
  if (version === "newest") return virtualenv("ansible-newest", ["ansible-core", "ansible-runner", "hvac", "passlib"]);
  const pythons = ANSIBLE_PYTHONS[version];
  if (!pythons) throw new UserError(`ansible-core ${version} is not supported.`);
  return virtualenv(`ansible-${version}`, [`ansible-core~=${version}.0`, "hvac", "passlib"], range(...pythons));
}

/** The programs that start Ansible with settings of their own, Mitogen, and Galaxy's checks. */
export const wrappersBin = (): string =>
  virtualenv("ansible-tools", ["ansible-navigator", "molecule", "mitogen", "galaxy-importer"]);

/** Ansible with the libraries that the secret managers' collections need. */
export const managersBin = (): string =>
  virtualenv("ansible-managers", ["ansible-core", "hvac", "boto3", "kubernetes", "keyring"]);

const COLLECTIONS = [
  "amazon/aws",
  "community/crypto",
  "community/general",
  "community/hashi_vault",
  "community/sops",
  "kubernetes/core",
];
const UNPACK = `import sys, zipfile
wheel, folder, *wanted = sys.argv[1:]
archive = zipfile.ZipFile(wheel)
archive.extractall(folder, [name for name in archive.namelist() if "/".join(name.split("/")[1:3]) in wanted])`;

/** The secret managers' collections. The whole `ansible` package would take minutes to install. */
export function collectionsFolder(): string {
  const folder = join(CACHE, "collections");
  const stamp = join(folder, "installed");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === COLLECTIONS.join()) return folder;
  rmSync(folder, { recursive: true, force: true });
  const [python, download] = [join(managersBin(), "python"), join(folder, "download")];
  // An older Python would get an older package, which lacks some of the lookups.
  const flags = ["--quiet", "--no-deps", "--ignore-requires-python"];
  execFileSync(python, ["-m", "pip", "download", ...flags, "-d", download, "ansible"]);
  execFileSync(python, ["-c", UNPACK, join(download, readdirSync(download)[0] ?? ""), folder, ...COLLECTIONS]);
  rmSync(download, { recursive: true });
  writeFileSync(stamp, COLLECTIONS.join());
  return folder;
}

export const araBin = (): string => virtualenv("ara", ["ara[server,prometheus]~=1.8.0", "ansible-core", "gunicorn"]);

export const schemathesisBin = (): string => virtualenv("schemathesis", ["schemathesis~=4.32"]);

export const lintBin = (): string => virtualenv("lint", ["ruff~=0.14", "mypy~=1.18"]);

/** Returns the folder of a package that is too large, or too rarely needed, to be among the dependencies. */
export function npmPackage(name: string, version: string): string {
  const prefix = join(CACHE, "npm", `${name.replaceAll("/", "-")}-${version}`);
  const folder = join(prefix, "node_modules", name);
  if (!existsSync(join(folder, "package.json"))) {
    mkdirSync(prefix, { recursive: true });
    execFileSync("npm", ["install", "--prefix", prefix, "--ignore-scripts", `${name}@${version}`], {
      stdio: ["ignore", 2, 2],
    });
  }
  return folder;
}
