import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { ansibleBin, CHECKOUT } from "../../scripts/toolbox.ts";
import { ansible, FIXTURES, PLUGINS, play, project, spooledEvents, steps, VERSIONS } from "../support/ansible.ts";
import { startRelay } from "../support/relay.ts";
import { Site } from "../support/site.ts";

const PLAYBOOK = ["ansible-playbook", "site.yml"];
const BARE = {
  ANSIBLE_CALLBACK_PLUGINS: undefined,
  ANSIBLE_ACTION_PLUGINS: undefined,
  ANSIBLE_LOOKUP_PLUGINS: undefined,
};
let site: Site;

const counts = (type) => spooledEvents(site).map((events) => events.filter((event) => event.type === type).length);

beforeEach(async () => {
  site = await Site.create();
});
afterEach(() => site.close());

describe("the printed lines keep a user's own callbacks", () => {
  const own = (more = "") =>
    project({
      "site.yml": play([{ ara_record: { key: "k", value: "v" } }]),
      "ansible.cfg": `[defaults]\ncallback_plugins = ${FIXTURES}/witness\n${more}`,
    });

  test("for ansible.cfg", async () => {
    const cwd = own();
    writeFileSync(join(cwd, "ansible.cfg"), (await site.cli(["setup"], { cwd })).stdout);
    const { announced } = await ansible(site, cwd, PLAYBOOK, { env: { ...BARE, PLAYTRAIL_HOME: undefined } });
    expect([announced.length, counts("record")]).toEqual([2, [2]]);
  });

  test.each(VERSIONS)(
    "and record once on ansible-core %s, also when a wrapper overrides callback_plugins",
    async (version) => {
      const cwd = own();
      writeFileSync(join(cwd, "ansible.cfg"), (await site.cli(["setup"], { cwd })).stdout);
      for (const env of [BARE, { ...BARE, ANSIBLE_CALLBACK_PLUGINS: project() }]) {
        for (const command of [PLAYBOOK, ["ansible", "web", "-m", "debug"]]) {
          expect((await ansible(site, cwd, command as any, { version, env })).stderr).toBe("");
        }
      }
      expect(counts("result")).toEqual([2, 2, 2, 2]);
    },
  );

  test("for a shell, beside another stdout callback", async () => {
    const cwd = own("stdout_callback = minimal");
    const { stdout: exports } = await site.cli(["setup", "env"], { cwd });
    const { announced, stdout } = await ansible(site, cwd, ["sh", "-c", `${exports}${PLAYBOOK.join(" ")}`], {
      env: BARE,
    });
    expect([announced.length, counts("record"), stdout]).toEqual([2, [2], expect.stringContaining("web1 | CHANGED")]);
  });

  test("the folders alone", async () => {
    for (const kind of ["callback", "action", "lookup"]) {
      expect((await site.cli(["setup", `${kind}-plugins`])).stdout).toBe(`${PLUGINS}/${kind}\n`);
    }
  });
});

test.each(VERSIONS)(
  "as a collection on ansible-core %s, alone or with the plugin path too, a run is recorded once",
  async (version) => {
    const cwd = project({
      "site.yml": play([{ "playtrail.recorder.playtrail_record": { key: "k", value: "v" } }]),
      "ansible.cfg": "[defaults]\ncollections_path = installed\ncallbacks_enabled = playtrail.recorder.playtrail\n",
    });
    const inProject = async (command, env = BARE as any) => {
      const ended = await ansible(site, cwd, command, { version, env });
      expect(ended.code, ended.stderr).toBe(0);
      return ended;
    };
    cpSync(join(CHECKOUT, "callback"), join(cwd, "source"), { recursive: true });
    await inProject(["ansible-galaxy", "collection", "build", "source"]);
    await inProject([
      "ansible-galaxy",
      "collection",
      "install",
      readdirSync(cwd).find((name) => name.endsWith(".tar.gz")),
    ]);
    expect((await inProject(PLAYBOOK)).stderr).not.toMatch(/WARNING/);
    await inProject(PLAYBOOK, {});
    await inProject(["ansible", "web", "-m", "debug"], {});
    expect([counts("result"), counts("record")]).toEqual([
      [2, 2, 2],
      [2, 2, 0],
    ]);
    expect((await inProject(["ansible-doc", "-t", "callback", "playtrail.recorder.playtrail"])).stdout).toContain(
      "PLAYTRAIL_EXIT_WAIT",
    );
  },
);

describe("doctor", () => {
  const enabled = `[defaults]\ncallback_plugins = ${PLUGINS}/callback\n`;
  async function problems(config, env = {}) {
    const cwd = project({ "ansible.cfg": config });
    const { code, stdout } = await site.cli(["doctor"], {
      cwd,
      env: { PATH: `${ansibleBin("newest")}:${process.env.PATH}`, ...env },
    });
    const found = stdout.split("\n").filter((line) => line.startsWith("problem"));
    expect(code).toBe(found.length ? 1 : 0);
    return found.join("\n");
  }

  test("finds nothing wrong with a working set-up", async () => {
    expect(await problems(`${enabled}[playtrail]\nurl = ${(await site.serve()).url}/`)).toBe("");
  });

  test("names what keeps the callback from running", async () => {
    expect(await problems("")).toContain("not enabled");
    expect(await problems(enabled, { ANSIBLE_CALLBACK_PLUGINS: project() })).toContain("overrides ansible.cfg");
    expect(await problems(`${enabled}[playtrail]\nenabled = no`)).toContain("`enabled` is off");
    expect(await problems(enabled, { PATH: project() })).toContain("not found on the PATH");
  });

  test("names a refused token, a server that is away and the runs that wait", async () => {
    const relay = await startRelay();
    relay.intercept = (_, response) => response.writeHead(401).end();
    const env = { PLAYTRAIL_URL: relay.url };
    await ansible(site, project({ "site.yml": play(steps(1)) }), PLAYBOOK, { env });
    expect(await problems(enabled, env)).toMatch(
      /server .*token was missing or refused.*\n.*1 run waiting.*spool flush/,
    );
    relay.close();
    expect(await problems(enabled, env)).toContain("cannot be reached");
  });
});
