/** What recording adds to a run. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { freePort } from "../../scripts/postgres.ts";
import { araBin } from "../../scripts/toolbox.ts";
import { startRelay } from "../support/relay.ts";
import { newPostgresDatabase, Site, scratch } from "../support/site.ts";
import { startAra } from "./ara.ts";
import { denseProject, HOSTS, startDense, vaults, withPlaytrail } from "./dense.ts";
import { figure, say, spread, table } from "./measure.ts";
import { inSlices } from "./slices.ts";

const TASKS = 40;
const RESULTS = HOSTS * TASKS;

async function recorded(url, headers = {}) {
  for (let tries = 0; tries < 100; tries++) {
    const [last] = ((await (await fetch(`${url}/api/v1/playbooks?order=-id&limit=1`, { headers })).json()) as any)
      .results;
    if (last?.status !== "running") return last?.items.results;
    await setTimeout(100);
  }
}

/** Each has a server of its own, because that is stopped with it. */
async function playtrail(stops, { login = false, delay = 0 } = {}) {
  const site = await Site.create();
  const tokenOf = async (role) => (login ? (await site.cli(["token", "create", "--role", role])).stdout.trim() : "");
  const [token, reader] = [await tokenOf("record"), await tokenOf("read")];
  const { url, process } = await site.serve();
  stops.push(() => site.close());
  const relay = delay && Object.assign(await startRelay(url), { intercept: () => setTimeout(delay, false) });
  if (relay) stops.push(relay.close);
  return {
    options: () => withPlaytrail(relay ? relay.url : url, { PLAYTRAIL_TOKEN: token }),
    server: process.child.pid,
    stored: () => recorded(url, login ? { authorization: `Bearer ${reader}` } : {}),
  };
}

async function ara(stops, threads, database?) {
  const { url, stop } = await startAra(scratch(), database);
  stops.push(stop);
  const lib = join(araBin(), "../lib");
  const plugins = join(lib, readdirSync(lib)[0], "site-packages/ara/plugins/callback");
  const env = { ARA_API_CLIENT: "http", ARA_API_SERVER: url, ARA_CALLBACK_THREADS: threads };
  return { options: () => ({ plugins, env }), stored: () => recorded(url) };
}

/** The first of each group has no recorder, and the others are measured against it. */
async function groupsOf(stops): Promise<{ folder: string; args?: string[]; cases: Record<string, any> }[]> {
  const project = (files?) => denseProject(TASKS, (number) => `{{ inventory_hostname }} step ${number}`, files);
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  const { file, inline } = await vaults();
  const vaulted = async (what, text) => ({
    folder: project({ pass: "benchmark", "group_vars/all.yml": text }),
    args: ["--vault-password-file", "pass"],
    cases: {
      [`No recorder, ${what}`]: {},
      [`Playtrail, ${what}`]: { ...(await playtrail(stops)), timed: text === file },
    },
  });
  const cases = {
    "No recorder": {},
    "No recorder, again": {},
    Playtrail: { ...(await playtrail(stops)), timed: true },
    "Playtrail, with login": await playtrail(stops, { login: true }),
    "Playtrail, 100 ms of network delay": await playtrail(stops, { delay: 100 }),
    "Playtrail, server down": { options: () => withPlaytrail(nowhere) },
    "ARA on SQLite": await ara(stops, "0"),
    "ARA on Postgres, 4 threads": await ara(stops, "4", await newPostgresDatabase()),
  };
  return [
    { folder: project(), cases },
    await vaulted("500 secrets in a vault file", file),
    await vaulted("500 inline vault values", inline),
  ];
}

async function round({ folder, args = [], cases }) {
  const all = Object.entries<any>(cases);
  const runs = await inSlices(
    all.map(([, { options, server }]) => ({ server, start: () => startDense(folder, { ...options?.(), args }) })),
    "PLAY RECAP",
  );
  for (const [name, { stored = () => RESULTS }] of all) {
    const count = await stored();
    if (count !== RESULTS) throw new Error(`${name}: ${count} results were stored.`);
  }
  say(runs.map(({ whole }) => `${whole.toFixed(2)} s`).join(", "));
  return runs;
}

/** In a run of its own, because the stopwatch takes time too. */
async function timeInHooks({ folder, args = [] }, { options }) {
  const { plugins, env } = options();
  const { spent } = await startDense(folder, { plugins, args, env: { ...env, STOPWATCH_HOOKS: "1" } }).done;
  return `${figure((1000 * spent) / RESULTS)} ms`;
}

export async function overhead(bench) {
  const [stops, rows] = [[], []];
  try {
    for (const group of await groupsOf(stops)) {
      const rounds = [];
      while (rounds.length < bench.rounds) rounds.push(await round(group));
      for (const [at, name] of Object.keys(group.cases).entries()) {
        const each = (value, unit) =>
          spread(
            rounds.map((runs) => value(runs[at], runs[0])),
            unit,
          );
        const added = (field) => (at ? each((own, base) => 100 * (own[field] / base[field] - 1), "%") : "");
        const inHooks = group.cases[name].timed ? await timeInHooks(group, group.cases[name]) : "";
        rows.push([name, each(({ whole }) => whole, " s"), added("whole"), added("toLast"), inHooks]);
      }
    }
  } finally {
    await Promise.all(stops.map((stop) => stop()));
  }
  table(
    `${RESULTS} results with 10 forks`,
    ["", "Start to exit", "Added", "Added up to the recap", "Callback's CPU for a result"],
    rows,
  );
}
