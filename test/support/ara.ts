/** Real ARA from PyPI, as a black box: its server, its callback and its CLI. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { araBin, CHECKOUT, virtualenv } from "../../scripts/toolbox.ts";
import { cleanEnv, run, start } from "./process.ts";
import { Server, scratch } from "./site.ts";

export const PLAYBOOKS = join(CHECKOUT, "test/fixtures/ara");

/** The password that plain.yml prints. */
export const LEAKED = "tiger-lily-42";

export const oldestAraBin = () =>
  virtualenv(
    "ara-1.5.8",
    ["ara[server]==1.5.8", "ansible-core~=2.14.0", "setuptools<80", "ruamel.yaml<0.18", "gunicorn"],
    [11, 10, 9],
  );

export async function startAra({ bin = araBin(), env: more = {} } = {}) {
  const folder = scratch();
  const env = { ...cleanEnv(), ARA_BASE_DIR: folder, ARA_TIME_ZONE: "UTC", ...more };
  const migrated = await run(join(bin, "ara-manage"), ["migrate"], { env });
  if (migrated.code) throw new Error(migrated.stderr);
  const started = start(join(bin, "gunicorn"), ["--bind", "127.0.0.1:0", "ara.server.wsgi"], { env, cwd: folder });
  const url = await new Promise<string>((resolve, reject) => {
    started.child.stderr.on("data", () => {
      const found = /Listening at: (\S+) /.exec(started.output.stderr);
      if (found) resolve(found[1]);
    });
    started.done.then(({ stderr }) => reject(new Error(`ARA's server ended: ${stderr}`)));
  });
  return Object.assign(new Server(url, started), { file: join(folder, "ansible.sqlite") });
}

export const araEnv = (url, more = {}) => ({
  ...cleanEnv(),
  LC_ALL: "C.UTF-8",
  ARA_API_CLIENT: "http",
  ARA_API_SERVER: url,
  ...more,
});

/** Runs Ansible with ARA's own plugins, which record to `url`. */
export function recordWithAra(url, [program, ...args], { bin = araBin(), env = {} } = {}) {
  const plugins = execFileSync(join(bin, "python"), ["-m", "ara.setup.plugins"], { encoding: "utf8" }).trim();
  const kinds = ["callback", "action", "lookup"].map((kind) => [
    `ANSIBLE_${kind.toUpperCase()}_PLUGINS`,
    join(plugins, kind),
  ]);
  const ansible = {
    ANSIBLE_HOME: scratch(),
    ANSIBLE_INVENTORY: "inventory.ini",
    ANSIBLE_PIPELINING: "true",
    ANSIBLE_LOAD_CALLBACK_PLUGINS: "true",
  };
  return run(join(bin, program), args, {
    cwd: PLAYBOOKS,
    env: araEnv(url, { ...Object.fromEntries(kinds), ...ansible, ...env }),
  });
}

/** `ara` takes most of a second to start, so one process runs all the commands. Gives each one's code and output. */
export async function araCli(url, commands: string[]) {
  const script = `
import contextlib, io, json, logging, sys
from importlib.metadata import entry_points
main, answers = entry_points(group="console_scripts")["ara"].load(), []
for command in json.load(sys.stdin):
    logging.getLogger().handlers.clear()
    with contextlib.redirect_stdout(io.StringIO()) as out:
        try:
            code = main(command.split())
        except SystemExit as ended:
            code = ended.code
    answers.append({"code": code, "stdout": out.getvalue()})
print(json.dumps(answers))`;
  const { stdout, stderr, code } = await run(join(araBin(), "python"), ["-c", script], {
    env: araEnv(url),
    input: JSON.stringify(commands),
  });
  if (code) throw new Error(stderr);
  return JSON.parse(stdout) as { code: number; stdout: string }[];
}
