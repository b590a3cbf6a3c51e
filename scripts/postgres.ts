/** A throwaway Postgres for tests and benchmarks: the machine's own binaries, or else Debian's package. */
import { execFileSync, type SpawnSyncOptions, spawnSync } from "node:child_process";
import { chmodSync, chownSync, cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { UserError } from "../db/model/errors.ts";
import { hasApt, libraryPath, unpackDebian } from "./debian.ts";

const NOBODY = 65534;
const DEBIAN = "/usr/lib/postgresql";

export async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Newest first. */
function debianVersions(root: string): string[] {
  const folder = join(root, DEBIAN);
  return existsSync(folder) ? readdirSync(folder).sort((a, b) => Number(b) - Number(a)) : [];
}

const debianBins = (root: string) => debianVersions(root).map((version) => join(root, DEBIAN, version, "bin"));
const hasServer = (folder: string) => ["initdb", "pg_ctl", "postgres"].every((name) => existsSync(join(folder, name)));

function binaries(scratch: string): { bin: string; libraries?: string } {
  const found = [...debianBins("/"), ...(process.env.PATH ?? "").split(delimiter)].find(hasServer);
  if (found && !process.env.TEST_UNPACK_TOOLS) return { bin: found };
  if (!hasApt()) throw new UserError("The tests need Postgres's initdb, pg_ctl and postgres on the PATH.");

  const installed = debianVersions("/").map((version) => `postgresql-${version}`);
  // Copied, because the checkout may be closed to the user "nobody".
  const root = join(scratch, "debian");
  if (!existsSync(root))
    cpSync(unpackDebian("postgresql", ...installed), root, { recursive: true, verbatimSymlinks: true });
  const bin = debianBins(root).find(hasServer);
  if (!bin)
    throw new UserError('The package "postgresql" brought no server. Install Postgres, and put it on the PATH.');
  return { bin, libraries: libraryPath(root) };
}

export interface Postgres {
  /** Of the database "postgres". */
  url: string;
  start(): void;
  stop(): void;
  /** As in a crash. */
  kill(): void;
  remove(): void;
}

export interface PostgresOptions {
  durable: boolean;
  /** The data of an earlier start in this folder is used again. */
  keepIn?: string;
  /** More of Postgres's settings, as `name=value`. */
  settings?: string[];
}

export async function startPostgres({ durable, keepIn, settings = [] }: PostgresOptions): Promise<Postgres> {
  const folder = keepIn ?? mkdtempSync(join(tmpdir(), "playtrail-postgres-"));
  mkdirSync(folder, { recursive: true });
  const { bin, libraries } = binaries(folder);
  // Postgres refuses to run as root.
  const user = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  if (user.uid) chownSync(folder, NOBODY, NOBODY);
  chmodSync(folder, 0o700);
  const env = { PATH: process.env.PATH, LC_ALL: "C", LD_LIBRARY_PATH: libraries };
  const options: SpawnSyncOptions = { ...user, cwd: folder, env: env as never };
  const run = (program: string, ...args: string[]) =>
    execFileSync(join(bin, program), ["-D", "data", ...args], options);

  const port = await freePort();
  const usual = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "max_connections=300", `fsync=${durable}`];
  const flags = [...usual, ...settings].map((setting) => `-c ${setting}`).join(" ");
  const start = () => void run("pg_ctl", "-w", "-l", "log", "-o", `-p ${port} ${flags}`, "start");
  const kill = () => void spawnSync(join(bin, "pg_ctl"), ["-D", "data", "-m", "immediate", "stop"], options);
  if (!existsSync(join(folder, "data"))) run("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync");
  start();
  const remove = () => {
    kill();
    rmSync(folder, { recursive: true, force: true });
  };
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    start,
    stop: () => void run("pg_ctl", "-t", "600", "stop"),
    kill,
    remove,
  };
}
