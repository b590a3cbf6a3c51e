/** What happens to a SQLite file and its disk under a running server. */
import { execFileSync } from "node:child_process";
import { appendFileSync, copyFileSync, existsSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import { bulkyRun, smallRun } from "../support/events.ts";
import { basic } from "../support/http.ts";
import { scratch, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const fileOf = (site) => join(site.home, "playtrail.db");
const runCount = async (server, init?) => (await server.get("playbooks", init)).count;

/** The system's SQLite. When it closes a database and finds no other lock on it, it deletes the log. */
const readWithPython = (path) =>
  execFileSync("python3", [
    "-c",
    "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('select * from playbooks'); c.close()",
    path,
  ]);

test("another program's read leaves the log alone, and a kill then loses nothing", async () => {
  const site = await newSite();
  const server = await site.serve();
  await server.post(smallRun().lines);
  await server.fetch("/");
  readWithPython(fileOf(site));
  expect(existsSync(`${fileOf(site)}-wal`)).toBe(true);
  await server.post(smallRun().lines);
  await server.stop("SIGKILL");
  expect(await runCount(await site.serve())).toBe(2);
});

test("a command that is given its own database as a file keeps its locks", async () => {
  const site = await newSite();
  await site.cli(["import", "-"], { input: smallRun().lines });
  const pipe = join(scratch(), "pipe");
  execFileSync("mkfifo", [pipe]);
  const importing = site.start(["import", fileOf(site), `${fileOf(site)}-shm`, pipe]);
  await expect.poll(() => importing.output.stderr).toMatch(/Playtrail database.*\n.*Playtrail database/);
  readWithPython(fileOf(site));
  expect(existsSync(`${fileOf(site)}-wal`)).toBe(true);
  appendFileSync(pipe, smallRun().lines);
  await importing.done;
  expect(await site.json(["playbook", "list"])).toHaveLength(2);
});

describe("a server refuses with the cause, and the next start finds a whole database, when", () => {
  const removeAll = (file) => {
    for (const suffix of ["", "-wal", "-shm"]) rmSync(file + suffix);
  };
  // The backup and the copy hold one run, and the server has acknowledged two.
  test.each([
    ["its files are deleted", removeAll, /playtrail.db was deleted/, 0],
    ["its folder is deleted", (file) => rmSync(join(file, ".."), { recursive: true }), /was deleted/, 0],
    ["its log is deleted", (file) => rmSync(`${file}-wal`), /playtrail.db-wal was deleted/, 2],
    ["a backup is moved over it", (file, { backup }) => renameSync(backup, file), /playtrail.db was replaced/, 1],
    ["a backup is copied over it", (file, { backup }) => copyFileSync(backup, file), /was overwritten/, 1],
    ["an older copy is copied over it", (file, { copy }) => copyFileSync(copy, file), /was overwritten/, 1],
  ])("%s", async (_name, spoil, cause, left) => {
    const site = await newSite();
    const older = { backup: join(scratch(), "backup.db"), copy: join(scratch(), "copy.db") };
    await site.cli(["import", "-"], { input: smallRun().lines });
    await site.cli(["backup", older.backup]);
    await site.cli(["playbook", "list"]);
    copyFileSync(fileOf(site), older.copy);
    await site.cli(["playbook", "pin", "1"]);
    const server = await site.serve();
    await server.post(smallRun().lines);

    spoil(fileOf(site), older);
    const refusal = { status: 503, detail: expect.stringMatching(cause) };
    expect(await server.offer(smallRun().lines)).toMatchObject(refusal);
    expect(await server.ask("/healthcheck")).toMatchObject(refusal);
    expect((await server.stop()).code).toBe(0);
    expect(await runCount(await site.serve())).toBe(left);
    expect((await site.cli(["doctor"])).stdout).toMatch(/^ok +database/m);
  });
});

test("a file that is deleted before the first batch is not made again", async () => {
  const site = await newSite();
  const server = await site.serve();
  rmSync(fileOf(site));
  expect(await server.offer(smallRun().lines)).toMatchObject({ status: 503, code: "database_unavailable" });
  expect(existsSync(fileOf(site))).toBe(false);
});

test("a backup beside the log of a killed server is refused, not damaged", async () => {
  const site = await newSite();
  const server = await site.serve();
  const backup = join(scratch(), "backup.db");
  await site.cli(["backup", backup]);
  await server.post(smallRun().lines);
  await server.stop("SIGKILL");
  copyFileSync(backup, fileOf(site));
  await expect(site.serve()).rejects.toThrow(/playtrail.db-wal is left from another database/);
});

describe("on a full disk", () => {
  const headers = basic("ada", "a long password");

  /** A server whose home is a file system of 24 MB, in a mount namespace of its own. */
  async function onSmallDisk() {
    const site = await newSite();
    const disk = scratch();
    await site.cli(["user", "add", "ada", "--role", "admin"], { input: "a long password" });
    const mount = 'mount -t tmpfs -o size=24m disk "$0" && cp "$1" "$0" && shift && exec "$@"';
    const under = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, disk, fileOf(site)];
    const server = await site.serve({ under, env: { PLAYTRAIL_HOME: disk } });
    return { server, disk: `/proc/${server.process.child.pid}/root${disk}` };
  }

  async function expectFullThenFreed(server, runs) {
    const full = { status: 503, detail: expect.stringMatching(/the disk of .*playtrail.db is full/) };
    expect(await server.offer(bulkyRun(500, 1000).lines, headers)).toMatchObject(full);
    expect(await server.ask("/healthcheck")).toMatchObject(full);
    expect(await runCount(server, { headers })).toBe(runs);
    for (let id = 1; id < runs; id++) {
      expect(await server.ask(`playbooks/${id}`, { method: "DELETE", headers })).toEqual({ status: 204 });
    }
    await server.post(bulkyRun(100).lines, headers);
    expect((await server.ask("/healthcheck")).status).toBe(200);
    expect((await server.get("results", { headers })).count).toBe(600);
  }

  test("that runs have filled, deleting some lets recording go on", async () => {
    const { server } = await onSmallDisk();
    let runs = 0;
    while ((await server.offer(bulkyRun(500, 1000).lines, headers)).status === 200) runs++;
    expect(runs).toBeGreaterThan(3);
    await expectFullThenFreed(server, runs);
  });

  test("that another program has filled to the last byte, too", async () => {
    const { server, disk } = await onSmallDisk();
    for (let run = 0; run < 4; run++) await server.post(bulkyRun(500, 1000).lines, headers);
    await expect.poll(() => statSync(join(disk, "playtrail.db-reserve")).size).toBe(3 * 1024 * 1024);
    expect(() => appendFileSync(join(disk, "log"), Buffer.alloc(24 * 1024 * 1024))).toThrow(/ENOSPC/);
    await expectFullThenFreed(server, 4);
  });

  test("that shows only when a write fails, as under a quota", async () => {
    const site = await newSite();
    const server = await site.serve({ under: ["sh", "-c", 'ulimit -f 4000; exec "$@"', "sh"] });
    const refusal = { status: 503, detail: expect.stringMatching(/disk.* full/) };
    expect(await server.offer(bulkyRun(2000, 2000).lines)).toMatchObject(refusal);
    expect(await server.ask("/healthcheck")).toMatchObject(refusal);
    expect(await runCount(server)).toBe(0);
  });
});
