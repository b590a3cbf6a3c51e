/** The real programs that start Ansible for their users, and Galaxy's checks of the collection. */
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { CHECKOUT, wrappersBin } from "../../scripts/toolbox.ts";
import { ansible, INVENTORY, play, project, spooledEvents } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { Site, scratch } from "../support/site.ts";

const HELLO = play([{ name: "Hello", debug: { msg: "hello" } }, { playtrail_record: { key: "k", value: "v" } }]);
let site: Site;
let env;

async function succeed(cwd, command, more = {}) {
  const ended = await ansible(site, cwd, command, { env: { ...env, ...more } });
  expect(ended.code, ended.stdout + ended.stderr).toBe(0);
  return ended;
}
const resultCounts = () => spooledEvents(site).map((events) => events.filter(({ type }) => type === "result").length);

beforeEach(async () => {
  site = await Site.create();
  env = {
    PATH: `${wrappersBin()}:${process.env.PATH}`,
    HOME: scratch(),
    ANSIBLE_CALLBACK_PLUGINS: undefined,
    ANSIBLE_ACTION_PLUGINS: undefined,
    ANSIBLE_LOOKUP_PLUGINS: undefined,
    ANSIBLE_INVENTORY: undefined,
  };
});

test("the lines of `playtrail setup` record once, by themselves and under ansible-runner and ansible-navigator", async () => {
  const folder = scratch({ "project/site.yml": HELLO, "inventory/hosts": INVENTORY });
  const cwd = join(folder, "project");
  const inventory = join(folder, "inventory/hosts");
  writeFileSync(join(cwd, "ansible.cfg"), `[defaults]\ncallback_plugins = ${CHECKOUT}/callback/plugins/callback\n`);
  expect((await site.cli(["doctor"], { cwd, env })).stdout).toMatch(/^problem +runner .*would record nothing/m);

  writeFileSync(join(cwd, "ansible.cfg"), (await site.cli(["setup"], { cwd })).stdout);
  expect((await site.cli(["doctor"], { cwd, env })).code).toBe(0);
  expect((await succeed(cwd, ["ansible-playbook", "-i", inventory, "site.yml"])).stderr).not.toContain("WARNING");
  await succeed(cwd, ["ansible-runner", "run", folder, "-p", "site.yml"]);
  await succeed(cwd, `ansible-navigator run site.yml -i ${inventory} --mode stdout --ee false`.split(" "));
  expect(resultCounts()).toEqual([4, 4, 4]);
});

test("for Molecule, `doctor` and `setup` say what to do, and that records its playbooks", async () => {
  const scenario = `driver: {name: default, options: {managed: false}}\nplatforms: [{name: web1}]\n`;
  const converge = play([{ debug: { msg: "hello" } }], { hosts: "all", connection: "local" });
  const cwd = scratch({ "molecule/default/molecule.yml": scenario, "molecule/default/converge.yml": converge });
  const setup = await site.cli(["setup"], { cwd });
  writeFileSync(join(cwd, "ansible.cfg"), setup.stdout);
  expect(setup.stderr).toContain("playtrail setup molecule");
  expect((await site.cli(["doctor"], { cwd, env })).stdout).toMatch(/^problem +molecule .*playtrail setup molecule/m);

  const { stdout: lines } = await site.cli(["setup", "molecule"], { cwd });
  writeFileSync(join(cwd, "molecule/default/molecule.yml"), `prerun: false\n${scenario}${lines}`);
  expect((await site.cli(["doctor"], { cwd, env })).code).toBe(0);
  await succeed(cwd, ["molecule", "converge"]);
  const converged = spooledEvents(site).find(([start]) => start.path.endsWith("converge.yml"));
  expect(converged.filter(({ type }) => type === "result")).toMatchObject([{ content: { msg: "hello" } }]);
});

test("under Mitogen, a run is recorded without its secrets", async () => {
  const planted = new Planted();
  const lib = join(wrappersBin(), "../lib");
  const strategies = join(lib, readdirSync(lib)[0], "site-packages/ansible_mitogen/plugins/strategy");
  const cwd = project({
    pass: planted.secret("main_vault_password"),
    "group_vars/all.yml": planted.fill("motto: <<inline motto>>"),
    "site.yml": play([{ command: "echo {{ motto }} {{ item }}", loop: [1, 2] }], { strategy: "mitogen_linear" }),
  });
  await succeed(cwd, ["ansible-playbook", "-i", "inventory.ini", "site.yml", "--vault-id", "main@pass"], {
    ANSIBLE_STRATEGY_PLUGINS: strategies,
    ANSIBLE_CALLBACK_PLUGINS: join(CHECKOUT, "callback/plugins/callback"),
  });
  const [events] = spooledEvents(site);
  const printed = events.filter(({ type }) => type === "result").map(({ content }) => content.results[1].stdout);
  expect([printed, events.at(-1).outcome]).toEqual([["[redacted:vault] 2", "[redacted:vault] 2"], "completed"]);
});

test("the collection passes galaxy-importer once it has a licence, and `ansible-doc` shows its actions", async () => {
  const cwd = scratch({ "importer.cfg": "[galaxy-importer]\nRUN_ANSIBLE_LINT = False\nRUN_FLAKE8 = False\n" });
  cpSync(join(CHECKOUT, "callback"), join(cwd, "source"), { recursive: true });
  // The project has no licence and no public address, and Galaxy takes nothing without them.
  writeFileSync(join(cwd, "source/galaxy.yml"), "license: [MIT]\nrepository: https://example.org/playtrail\n", {
    flag: "a",
  });
  await succeed(cwd, ["ansible-galaxy", "collection", "build", "source"]);
  const archive = readdirSync(cwd).find((name) => name.endsWith(".tar.gz"));
  const { stdout, stderr } = await succeed(cwd, ["python", "-m", "galaxy_importer.main", archive], {
    GALAXY_IMPORTER_CONFIG: join(cwd, "importer.cfg"),
  });
  expect(stdout + stderr).toContain("Importer processing completed successfully");
  expect(stdout + stderr).not.toMatch(/ERROR|WARNING/);

  const collections = { ANSIBLE_COLLECTIONS_PATH: join(cwd, "installed") };
  await succeed(cwd, ["ansible-galaxy", "collection", "install", archive], collections);
  const actions = readdirSync(join(CHECKOUT, "callback/plugins/action")).filter((name) => name.endsWith(".py"));
  const names = actions.map((name) => `playtrail.recorder.${name.replace(".py", "")}`);
  const docs = JSON.parse((await succeed(cwd, ["ansible-doc", "--json", ...names], collections)).stdout);
  expect(Object.keys(docs).sort()).toEqual(names.sort());
  expect(docs["playtrail.recorder.ara_record"].doc.options).toHaveProperty("key");
});
