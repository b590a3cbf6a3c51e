/** The playbook whose results cost Ansible almost nothing: the worst case for a recorder. */
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { araBin } from "../../scripts/toolbox.ts";
import { INVENTORY, PLUGINS, play, project } from "../support/ansible.ts";
import { cleanEnv, run, start } from "../support/process.ts";
import { scratch } from "../support/site.ts";

export const HOSTS = 50;

/** `message` makes each task's `msg` from its number. */
export const denseProject = (tasks, message, files = {}) =>
  project({
    "inventory.ini": INVENTORY.replace("web1\nweb2", `node[001:0${HOSTS}]`),
    "dense.yml": play(
      Array.from({ length: tasks }, (_, at) => ({ name: `Step ${at + 1}`, debug: { msg: message(at + 1) } })),
    ),
    ...files,
  });

const ENCRYPT = `import json, sys, textwrap
from ansible.parsing.vault import VaultLib, VaultSecret
encrypt = lambda text: VaultLib([("default", VaultSecret(b"benchmark"))]).encrypt(text).decode()
values = json.load(sys.stdin)
inline = "".join(f"{name}: !vault |\\n{textwrap.indent(encrypt(value), '  ')}" for name, value in values.items())
print(json.dumps({"file": encrypt(json.dumps({"vaulted": values})), "inline": inline}))`;

/** Variables with 500 secrets: as one encrypted `file`, and as `inline` values. The password is "benchmark". */
export async function vaults() {
  const values = Array.from({ length: 500 }, (_, at) => [`value_${at}`, `s${randomBytes(12).toString("hex")}`]);
  const input = JSON.stringify(Object.fromEntries(values));
  const { code, stdout, stderr } = await run(join(araBin(), "python"), ["-c", ENCRYPT], { input });
  if (code) throw new Error(stderr);
  return JSON.parse(stdout);
}

export const withPlaytrail = (url, env = {}) => ({
  plugins: join(PLUGINS, "callback"),
  env: { PLAYTRAIL_URL: url, PLAYTRAIL_HOME: join(scratch(), "controller"), ...env },
});

/** Starts it with the Ansible that ARA's callback is installed beside, so that both recorders get the same one. */
export function startDense(folder, { plugins = [], env = {}, args = [] }: any = {}) {
  const watch = join(scratch(), "stopwatch");
  const all = {
    ...cleanEnv(),
    LC_ALL: "C.UTF-8",
    PYTHONUNBUFFERED: "1",
    STOPWATCH_FILE: watch,
    ANSIBLE_CALLBACK_PLUGINS: [join(import.meta.dirname, "plugins"), plugins].flat().join(":"),
    ...env,
  };
  const command = ["-i", "inventory.ini", "--forks", "10", "dense.yml", ...args];
  const started = start(join(araBin(), "ansible-playbook"), command, { cwd: folder, env: all });
  const done = started.done.then((ended) => {
    if (ended.code) throw new Error(ended.stderr);
    const { spent, cpu, peak_kb: peak } = JSON.parse(readFileSync(watch, "utf8"));
    return { ...ended, spent, cpu, peak: peak / 1024 };
  });
  return { ...started, done };
}
