/** The steps of docs/deployment.md, and what docs/troubleshooting.md says of a restore and a rescue. */
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/postgres.ts";
import { selfSigned } from "../support/certificates.ts";
import { RunBuilder, smallRun } from "../support/events.ts";
import { blocksOf, pathWithPlaytrail } from "../support/manual.ts";
import { documentedNginx, runNginx } from "../support/nginx.ts";
import { cleanEnv, run, start } from "../support/process.ts";
import { Server, scratch, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const blockWith = (page, text) => blocksOf(`docs/${page}.md`).find((block) => block.text.includes(text)).text;

test("the deployment's first login, unit and nginx block work together", async () => {
  const [home, port, front] = [scratch(), await freePort(), await freePort()];
  const { cert, key } = selfSigned("localhost");
  // Only what needs root or a fixed port is replaced, and in all the steps alike.
  const here = (text) =>
    text
      .replaceAll("/var/lib/playtrail", home)
      .replaceAll("9191", port)
      .replace("listen 443", `listen 127.0.0.1:${front}`)
      .replace(/\S+\.pem;/, `${cert};`)
      .replace(/\S+\.key;/, `${key};`)
      .replaceAll("https://ops.example.org", `https://localhost:${front}`);
  const unit = here(blockWith("deployment", "[Service]"));
  const [, account] = /^User=(.+)/m.exec(unit);
  expect(here(blockWith("deployment", "useradd"))).toMatch(
    new RegExp(`^useradd .* ${account}\ninstall -d -o ${account} .* ${home}\n`),
  );

  const env = { ...cleanEnv(), PATH: pathWithPlaytrail() };
  const logins = here(blockWith("deployment", "runuser")).replaceAll(`runuser -u ${account} -- `, "");
  const made = await run("sh", ["-ec", logins], { env, input: "a long password" });
  expect(made.code, made.stderr).toBe(0);

  const settings = Object.fromEntries([...unit.matchAll(/^Environment=(\w+)=(.*)/gm)].map((match) => match.slice(1)));
  const [program, ...args] = /^ExecStart=(.+)/m.exec(unit)[1].split(" ");
  const service = start(program, args, { env: { ...env, ...settings } });
  onTestFinished(async () => void (service.child.kill() && (await service.done)));
  await expect.poll(() => service.output.stdout).toContain("Playtrail is at");
  const [health] = /http:\S+/.exec(here(blockWith("deployment", "systemctl enable")));
  expect(await (await fetch(health)).text()).toContain('"status":"ok"');
  const stopNginx = await runNginx(here(documentedNginx()), front);
  onTestFinished(async () => void (await stopNginx()));

  const url = settings.PLAYTRAIL_PUBLIC_URL;
  const recorded = smallRun();
  await new Server(`http://127.0.0.1:${port}`, service).post(recorded.lines, {
    authorization: `Bearer ${made.stdout.trim()}`,
  });
  const laptop = await newSite("sqlite", { PLAYTRAIL_URL: url, PLAYTRAIL_CA_FILE: cert });
  const login = ["--username", "ada", "--password", "a long password"];
  expect(await laptop.json(["playbook", "list", ...login])).toMatchObject([{ uuid: recorded.uuid }]);
});

test("a restore brings back a revoked token, a scrubbed value and a deleted run", async () => {
  const site = await newSite();
  const first = await site.serve();
  await first.post(new RunBuilder().task("Leak").result("web1", "ok", { msg: "plum-tree-4711" }).end().lines);
  await first.post(smallRun().lines);
  await first.stop();
  const token = (await site.cli(["token", "create", "--role", "read"])).stdout.trim();
  const backup = join(scratch(), "backup.db");
  for (const command of [`backup ${backup}`, "token revoke 1", "scrub --confirm", "playbook delete 2"]) {
    expect(await site.cli(command.split(" "), { input: "plum-tree-4711" }), command).toMatchObject({ code: 0 });
  }

  for (const ending of ["", "-wal", "-shm"]) rmSync(join(site.home, `playtrail.db${ending}`), { force: true });
  copyFileSync(backup, join(site.home, "playtrail.db"));
  const server = await site.serve();
  const headers = { authorization: `Bearer ${token}` };
  expect((await server.get("results/1", { headers })).content.msg).toBe("plum-tree-4711");
  expect((await server.get("playbooks", { headers })).count).toBe(2);
});

test("the commands that rescue runs fill a new database", async () => {
  const site = await newSite();
  await smallRun().into(await site.store());
  const [cwd, env] = [scratch(), { ...site.env, PATH: pathWithPlaytrail() }];
  expect(await run("sh", ["-ec", blockWith("troubleshooting", "rescued.db")], { cwd, env })).toMatchObject({ code: 0 });
  expect(await site.json(["playbook", "list"], { env: { PLAYTRAIL_DB: join(cwd, "rescued.db") } })).toHaveLength(1);
});

test("each link between the pages leads to a file and a heading", () => {
  const anchorsOf = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^#+ (.+)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const pages = readdirSync("docs").filter((name) => name.endsWith(".md"));
  const links = ["README.md", "CONTRIBUTING.md", ...pages.map((name) => `docs/${name}`)].flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => {
      return { page, target: path ? join(dirname(page), path) : page, anchor };
    }),
  );
  expect(links.length).toBeGreaterThan(50);
  expect(
    links.filter(({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor))),
  ).toEqual([]);
});
