/** What recording adds to a playbook whose results cost Ansible almost nothing: the worst case. */
import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { freePort } from "../../scripts/postgres.ts";
import { araBin } from "../../scripts/toolbox.ts";
import { INVENTORY, PLUGINS, play, project } from "../support/ansible.ts";
import { cleanEnv, run } from "../support/process.ts";
import { startRelay } from "../support/relay.ts";
import { newPostgresDatabase, Site, scratch } from "../support/site.ts";
import { startAra } from "./ara.ts";
import { figure, inTurns, median, peakMemory, say, spread, table } from "./measure.ts";

const [HOSTS, TASKS] = [50, 40];

async function denseProject() {
  const tasks = Array.from({ length: TASKS }, (_, at) => ({
    name: `Step ${at + 1}`,
    debug: { msg: `{{ inventory_hostname }} step ${at + 1}` },
  }));
  const secrets = Array.from({ length: 500 }, (_, at) => `  value_${at}: s${randomBytes(12).toString("hex")}\n`);
  const folder = project({
    "inventory.ini": INVENTORY.replace("web1\nweb2", `node[001:0${HOSTS}]`),
    "dense.yml": play(tasks),
    "vault.yml": `vaulted:\n${secrets.join("")}`,
    pass: "benchmark",
  });
  await run(join(araBin(), "ansible-vault"), ["encrypt", "--vault-password-file", "pass", "vault.yml"], {
    cwd: folder,
  });
  return folder;
}

/** Runs the playbook with the Ansible that ARA's callback is installed beside, so that both get the same one. */
async function playbook(folder, { plugins, env = {}, args = [] }: any) {
  const watch = join(scratch(), "stopwatch");
  const all = {
    ...cleanEnv(),
    LC_ALL: "C.UTF-8",
    STOPWATCH_FILE: watch,
    ANSIBLE_CALLBACK_PLUGINS: [join(import.meta.dirname, "plugins"), plugins ?? []].flat().join(":"),
    ...env,
  };
  const started = Date.now();
  const { code, stderr } = await run(
    join(araBin(), "ansible-playbook"),
    ["-i", "inventory.ini", "--forks", "10", "dense.yml", ...args],
    { cwd: folder, env: all },
  );
  if (code) throw new Error(stderr);
  const { spent, ended, peak_kb: peak } = JSON.parse(readFileSync(watch, "utf8"));
  return {
    peak: peak / 1024,
    whole: (Date.now() - started) / 1000,
    toRecap: ended - started / 1000,
    perResult: (1000 * spent) / (HOSTS * TASKS),
  };
}

async function recorded(url, headers = {}) {
  for (let tries = 0; tries < 100; tries++) {
    const [last] = ((await (await fetch(`${url}/api/v1/playbooks?order=-id&limit=1`, { headers })).json()) as any)
      .results;
    if (last?.status !== "running") return last?.items.results;
    await setTimeout(100);
  }
}

export async function overhead(bench) {
  const folder = await denseProject();
  const [open, locked] = [await Site.create(), await Site.create()];
  const tokenOf = async (role) => (await locked.cli(["token", "create", "--role", role])).stdout.trim();
  const [token, reader] = [await tokenOf("record"), await tokenOf("read")];
  const [server, withLogin] = [await open.serve(), await locked.serve()];
  const slow = await startRelay(server.url);
  slow.intercept = () => setTimeout(100, false);
  const [araSqlite, araPostgres] = [await startAra(scratch()), await startAra(scratch(), await newPostgresDatabase())];
  const lib = join(araBin(), "../lib");
  const araPlugins = join(lib, readdirSync(lib)[0], "site-packages/ara/plugins/callback");
  const vault = ["--vault-password-file", "pass", "-e", "@vault.yml"];
  const nowhere = `http://127.0.0.1:${await freePort()}`;

  const checked = (options, url, headers?) => async () => {
    const times = await playbook(folder, options);
    const stored = url ? await recorded(url, headers) : HOSTS * TASKS;
    if (stored !== HOSTS * TASKS) throw new Error(`${url} has ${stored} results.`);
    say(`${figure(times.whole)} s`);
    return times;
  };
  const home = join(scratch(), "controller");
  const ours = (url, env = {}, args = []) => ({
    plugins: join(PLUGINS, "callback"),
    env: { PLAYTRAIL_URL: url, PLAYTRAIL_HOME: home, ...env },
    args,
  });
  const theirs = ({ url }, threads) =>
    checked(
      { plugins: araPlugins, env: { ARA_API_CLIENT: "http", ARA_API_SERVER: url, ARA_CALLBACK_THREADS: threads } },
      url,
    );
  const measures = {
    "No recorder": checked({}, null),
    Playtrail: checked(ours(server.url), server.url),
    "Playtrail, with login": checked(ours(withLogin.url, { PLAYTRAIL_TOKEN: token }), withLogin.url, {
      authorization: `Bearer ${reader}`,
    }),
    "Playtrail, 100 ms of network delay": checked(ours(slow.url), server.url),
    "Playtrail, server down": () =>
      checked(ours(nowhere), null)().finally(() => rmSync(home, { recursive: true }) ?? mkdirSync(home)),
    "No recorder, 500 vault secrets": checked({ args: vault }, null),
    "Playtrail, 500 vault secrets": checked(ours(server.url, {}, vault), server.url),
    "ARA on SQLite": theirs(araSqlite, "0"),
    "ARA on Postgres, 4 threads": theirs(araPostgres, "4"),
  };
  const taken = await inTurns(bench.rounds, measures).finally(() =>
    Promise.all([open.close(), locked.close(), slow.close(), araSqlite.stop(), araPostgres.stop()]),
  );

  const rows = Object.entries(taken).map(([name, runs]) => {
    const base = taken[name.includes("vault") ? "No recorder, 500 vault secrets" : "No recorder"];
    const added = (field) =>
      runs === base
        ? ""
        : `${figure(100 * (median(runs.map((one) => one[field])) / median(base.map((one) => one[field])) - 1))}%`;
    const inHooks = name.startsWith("Playtrail")
      ? spread(
          runs.map((one) => one.perResult),
          " ms",
        )
      : "";
    return [
      name,
      spread(
        runs.map((one) => one.whole),
        " s",
      ),
      added("whole"),
      added("toRecap"),
      inHooks,
    ];
  });
  table(
    `${HOSTS * TASKS} results with 10 forks`,
    ["", "Start to exit", "Added", "Added up to the recap", "Callback's CPU for a result"],
    rows,
  );
}

/** The senders whose command line names `home`. Linux only. */
function senderPeak(home) {
  const peakOf = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(home) ? peakMemory(pid) : 0;
    } catch {
      return 0;
    }
  };
  return Math.max(...readdirSync("/proc").map(peakOf));
}

/** Each result has 20 KB of its own, so that anything which kept results would show. */
export async function memory() {
  const site = await Site.create();
  const server = await site.serve();
  const rows = [];
  for (const tasks of [8, 80]) {
    const step = (_, at) => ({
      name: `Step ${at}`,
      debug: { msg: `{{ (inventory_hostname ~ ' says ${at} ') * 1300 }}` },
    });
    const folder = project({
      "inventory.ini": INVENTORY.replace("web1\nweb2", `node[001:0${HOSTS}]`),
      "dense.yml": play(Array.from({ length: tasks }, step)),
    });
    const home = join(scratch(), "controller");
    let sender = 0;
    const watching = setInterval(() => (sender = Math.max(sender, senderPeak(home))), 300);
    const recording = await playbook(folder, {
      plugins: join(PLUGINS, "callback"),
      env: { PLAYTRAIL_URL: server.url, PLAYTRAIL_HOME: home },
    });
    clearInterval(watching);
    const alone = await playbook(folder, {});
    rows.push([figure(tasks * HOSTS), ...[alone.peak, recording.peak, sender].map((peak) => `${figure(peak)} MB`)]);
  }
  await site.close();
  table("Peak memory on the controller", ["Results", "Ansible alone", "Ansible with the callback", "The sender"], rows);
}
