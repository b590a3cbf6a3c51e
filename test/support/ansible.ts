/** Runs real Ansible with the callback, and reads back what was recorded. */
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { asc } from "drizzle-orm";
import { playbooks } from "../../db/schema/index.ts";
import { ansibleBin, CHECKOUT } from "../../scripts/toolbox.ts";
import { dumpRun } from "./dump.ts";
import { start } from "./process.ts";
import { type Site, scratch } from "./site.ts";

/** `scripts/test-ansible-versions.ts` names the others. */
export const VERSIONS = (process.env.TEST_ANSIBLE ?? "2.14,newest").split(",");
export const FIXTURES = join(CHECKOUT, "test/fixtures");
export const PLUGINS = join(CHECKOUT, "callback/plugins");

export const INVENTORY = `[web]
web1
web2

[all:vars]
ansible_connection=local
ansible_python_interpreter="{{ ansible_playbook_python }}"
`;

/** A play on both hosts. JSON is YAML. */
export const play = (tasks, more = {}) => JSON.stringify([{ hosts: "web", gather_facts: false, ...more, tasks }]);

/** A folder with an inventory and the given files. */
export const project = (files = {}) => scratch({ "inventory.ini": INVENTORY, ...files });

const lines = (path) => (existsSync(path) ? readFileSync(path, "utf8").split("\n").filter(Boolean) : []);

/**
 * Starts `command`, such as `["ansible-playbook", "site.yml"]`, in `cwd`. `announced()` lists each result that Ansible
 * has told a second, independent callback about.
 */
export function startAnsible(
  site: Site,
  cwd,
  [program, ...args],
  { version = "newest", env = {}, ...options }: any = {},
) {
  const own = scratch();
  const started = start(program, args, {
    cwd,
    env: {
      ...site.env,
      PATH: `${ansibleBin(version)}:${process.env.PATH}`,
      LC_ALL: "C.UTF-8",
      // Ansible itself causes this one with recent releases of cryptography.
      PYTHONWARNINGS: "ignore:DSA is deprecated",
      ANSIBLE_HOME: own,
      ANSIBLE_INVENTORY: "inventory.ini",
      ANSIBLE_PIPELINING: "true",
      ANSIBLE_CALLBACK_PLUGINS: `${PLUGINS}/callback:${FIXTURES}/witness`,
      ANSIBLE_ACTION_PLUGINS: `${PLUGINS}/action`,
      ANSIBLE_LOOKUP_PLUGINS: `${PLUGINS}/lookup`,
      WITNESS_FILE: join(own, "announced"),
      ...env,
    },
    ...options,
  });
  const announced = () => lines(join(own, "announced")).sort();
  const done = started.done.then((ended) => ({
    ...ended,
    announced: announced(),
    warnings: ended.stderr.split("\n").filter((line) => line.includes("Playtrail:")),
  }));
  return { ...started, announced, done };
}

export const ansible = (...given: Parameters<typeof startAnsible>) => startAnsible(...given).done;

export const spoolFolders = (site: Site) => {
  const spool = join(site.home, "spool");
  return existsSync(spool) ? readdirSync(spool).map((run) => join(spool, run)) : [];
};

/** The events of each run in the spool, oldest first. */
export const spooledEvents = (site: Site) =>
  spoolFolders(site)
    .map((folder) => lines(join(folder, "events.jsonl")).map((line) => JSON.parse(line)))
    .sort((a, b) => a[0]?.at - b[0]?.at);

/** Every run in the database, oldest first. Each result has its task's name. */
export async function storedRuns(store) {
  const rows = await store.db.select({ id: playbooks.id }).from(playbooks).orderBy(asc(playbooks.id));
  const runs = await Promise.all(rows.map(({ id }) => dumpRun(store, id)));
  return runs.map((run: any) => {
    const nameOf = (number) => run.tasks.find((task) => task.number === number).name;
    const results = run.results.map((result) => ({ ...result, name: nameOf(result.task) }));
    return { ...run, results, result: (name) => results.find((result) => result.name === name) };
  });
}

/** Stored results in the form of `announced`. */
export const asAnnounced = (...runs) =>
  runs.flatMap(({ results }) => results.map(({ host, name, status }) => JSON.stringify([host, name, status]))).sort();

/** Tasks that cost Ansible next to nothing. */
export const steps = (count: number, prefix = "Step") =>
  Array.from({ length: count }, (_, index) => ({
    name: `${prefix} ${index}`,
    debug: { msg: "{{ inventory_hostname }}" },
  }));

/** A task that lasts until `openGate`. */
export const GATE = { name: "Gate", wait_for: { path: "{{ playbook_dir }}/open", timeout: 120 }, run_once: true };
export const openGate = (folder) => writeFileSync(join(folder, "open"), "");

/** The companion processes of a site. */
export const companions = (site: Site) =>
  execFileSync("ps", ["-A", "-ww", "-o", "args="], { encoding: "utf8" })
    .split("\n")
    .filter((line) => line.includes(`follow ${site.home}`));
