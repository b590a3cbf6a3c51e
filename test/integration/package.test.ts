/** The tarball, installed outside the checkout, read-only, and run by someone who is not root. */

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { freePort } from "../../scripts/postgres.ts";
import { npmPackage } from "../../scripts/toolbox.ts";
import { ansible, play, project } from "../support/ansible.ts";
import { rawRequest } from "../support/http.ts";
import { cleanEnv, run, start } from "../support/process.ts";
import { Server, Site, scratch } from "../support/site.ts";

const folder = mkdtempSync(join(tmpdir(), "playtrail-package-"));
const [prefix, data] = [join(folder, "installed"), join(folder, "data")];
const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
const PLAYBOOK = play([{ name: "Greet", debug: { msg: "hello from {{ inventory_hostname }}" } }]);
let server: Server;

const playtrail = (...args) =>
  start(process.execPath, [join(prefix, "node_modules/.bin/playtrail"), ...args], {
    ...user,
    cwd: data,
    env: { ...cleanEnv(), HOME: data, XDG_DATA_HOME: "", PLAYTRAIL_ALLOWED_HOSTS: "ops.example.org" },
  });

beforeAll(async () => {
  const npm = (...args) => execFileSync("npm", [...args, "--ignore-scripts", "--silent"], { env: cleanEnv() });
  npm("pack", "--pack-destination", folder);
  npm("install", "--prefer-offline", "--prefix", prefix, join(folder, readdirSync(folder)[0]));
  // What its install script would take minutes to compile again.
  const driver = "node_modules/better-sqlite3/build/Release/better_sqlite3.node";
  cpSync(driver, join(prefix, driver));
  mkdirSync(data);
  chmodSync(data, 0o777);
  chmodSync(folder, 0o755);
  execFileSync("chmod", ["-R", "a+rX,a-w", prefix]);

  const port = await freePort();
  server = new Server(`http://127.0.0.1:${port}`, playtrail("serve", "--port", String(port)));
  await Promise.race([once(server.process.child.stdout, "data"), server.process.done]);
  expect(server.process.output).toMatchObject({ stdout: expect.stringContaining("Playtrail is at") });
});

afterAll(async () => {
  await server?.stop();
  execFileSync("chmod", ["-R", "u+w", folder]);
  rmSync(folder, { recursive: true });
});

async function record(env) {
  const controller = await Site.create("sqlite", { PLAYTRAIL_URL: server.url, PLAYTRAIL_EXIT_WAIT: "60" });
  const ran = await ansible(controller, project({ "site.yml": PLAYBOOK }), ["ansible-playbook", "site.yml"], { env });
  expect([ran.code, ran.warnings]).toEqual([0, []]);
}

test("its callback, server, pages, CLI and report do the main job", async () => {
  const plugins = (await playtrail("setup", "callback-plugins").done).stdout.trim();
  expect(plugins).toContain("installed/node_modules/playtrail");
  await record({ ANSIBLE_CALLBACK_PLUGINS: plugins });

  expect((await playtrail("result", "show", "1", "--long").done).stdout).toContain("hello from web");
  expect(await (await server.fetch("/setup")).text()).toContain(plugins);
  const page = await (await server.fetch("/results/1")).text();
  expect(page).toContain("hello from web");
  const assets = page.match(/\/_next\/static\/[^"\\]+\.(css|js)/g);
  expect(new Set(await Promise.all(assets.map(async (path) => (await server.fetch(path)).status)))).toEqual(
    new Set([200]),
  );
  expect(await playtrail("report", "1", "-o", "report.html").done).toMatchObject({ code: 0 });
  expect(server.process.output.stderr).not.toMatch(/EACCES|"error"/);
});

test("pages are compressed, except for a reader on the server's own machine", async () => {
  const encoding = async (host) =>
    (await rawRequest(server.url, "/", { headers: { host, "accept-encoding": "gzip" } })).headers["content-encoding"];
  expect([await encoding("ops.example.org"), await encoding("localhost")]).toEqual(["gzip", undefined]);
});

test("a controller without Node installs the collection from the server", async () => {
  const env = {
    ANSIBLE_COLLECTIONS_PATH: scratch(),
    ANSIBLE_CALLBACK_PLUGINS: "",
    ANSIBLE_ACTION_PLUGINS: "",
    ANSIBLE_LOOKUP_PLUGINS: "",
  };
  const tarball = `${server.url}/api/v1/collection/playtrail-recorder.tar.gz`;
  const installed = await ansible(
    await Site.create(),
    scratch(),
    ["ansible-galaxy", "collection", "install", tarball],
    { env },
  );
  expect(installed).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/playtrail.recorder.* installed successfully/),
  });
  const before = (await server.get("results")).count;
  await record({ ...env, ANSIBLE_CALLBACKS_ENABLED: "playtrail.recorder.playtrail" });
  expect((await server.get("results")).count).toBe(before + 2);
});

test("under npm 12 the documented install sets SQLite's driver up, and a missing one is explained in a line", async () => {
  const node = join(npmPackage(`node-${process.platform}-${process.arch}`, "24.24.0"), "bin");
  const npm = join(npmPackage("npm", "12.2.3"), "bin/npm-cli.js");
  const [documented] = readFileSync("docs/deployment.md", "utf8").match(/(?<=^npm )install --global .*/m);
  const tarball = readdirSync(folder).find((name) => name.endsWith(".tgz"));
  // The driver's script is seen to start. Compiling would take minutes, and its download would leave this machine.
  const own = scratch();
  const seen = join(own, "started");
  writeFileSync(join(own, "shell"), `#!/bin/sh\necho "$npm_package_name" >> ${seen}\n`, { mode: 0o755 });
  const env = { ...cleanEnv(), PATH: `${node}:${process.env.PATH}`, PLAYTRAIL_HOME: own };
  const args = documented.replace(/\S+\.tgz/, join(folder, tarball)).split(" ");
  const settings = ["--prefer-offline", "--prefix", own, "--script-shell", join(own, "shell")];
  expect(await run(join(node, "node"), [npm, ...args, ...settings], { env })).toMatchObject({ code: 0 });
  expect(readFileSync(seen, "utf8")).toBe("better-sqlite3\n");

  expect(await run(join(own, "bin/playtrail"), ["playbook", "list"], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^playtrail: .*driver is not built.*--allow-scripts=better-sqlite3\.\n$/),
  });
});
