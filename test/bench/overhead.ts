/** What recording adds to a run. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { freePort } from "../../scripts/postgres.ts";
import { araBin } from "../../scripts/toolbox.ts";
import { startRelay } from "../support/relay.ts";
import { newPostgresDatabase, Site, scratch } from "../support/site.ts";
import { startAra } from "./ara.ts";
import { denseProject, HOSTS, startDense, vaults, withPlaytrail } from "./dense.ts";
import { batchesOf, fleetHistory } from "./history.ts";
import { figure, say, spread, table } from "./measure.ts";
import { send } from "./sender.ts";
import { inSlices } from "./slices.ts";
import { zipped } from "./stacks.ts";

const TASKS = 40;
const RESULTS = HOSTS * TASKS;
const WARM_UP_RESULTS = 20_000;

async function recorded(url, headers = {}) {
  for (let tries = 0; tries < 100; tries++) {
    const [last] = ((await (await fetch(`${url}/api/v1/playbooks?order=-id&limit=1`, { headers })).json()) as any)
      .results;
    if (last?.status !== "running") return last?.items.results;
    await setTimeout(100);
  }
}

/** A server's first few hundred batches load and compile its code, which a server in use has long done. */
async function warmUp(bench, url, token) {
  for (const events of fleetHistory(bench.seeds, WARM_UP_RESULTS, { end: bench.end })) {
    for (const batch of batchesOf(events, 100)) await send({ url, recorder: `Bearer ${token}` }, [zipped(batch)]);
  }
}

/** Each has a server of its own, because that is stopped with it. */
async function playtrail(bench, stops, { login = false, delay = 0 } = {}) {
  const site = await Site.create();
  const tokenOf = async (role) => (login ? (await site.cli(["token", "create", "--role", role])).stdout.trim() : "");
  const [token, reader] = [await tokenOf("record"), await tokenOf("read")];
  const { url, process } = await site.serve();
  stops.push(() => site.close());
  await warmUp(bench, url, token);
  // Python compiles the callback at its first use.
  await startDense(denseProject(1, String), withPlaytrail(url, { PLAYTRAIL_TOKEN: token })).done;
  const relay = delay && Object.assign(await startRelay(url), { intercept: () => setTimeout(delay, false) });
  if (relay) stops.push(relay.close);
  return {
    options: () => withPlaytrail(relay ? relay.url : url, { PLAYTRAIL_TOKEN: token }),
    server: process.child.pid,
    stored: () => recorded(url, login ? { authorization: `Bearer ${reader}` } : {}),
  };
}

async function araServer(stops, threads, database?) {
  const { url, stop } = await startAra(scratch(), database);
  stops.push(stop);
  const lib = join(araBin(), "../lib");
  const plugins = join(lib, readdirSync(lib)[0], "site-packages/ara/plugins/callback");
  const env = { ARA_API_CLIENT: "http", ARA_API_SERVER: url, ARA_CALLBACK_THREADS: threads };
  return { options: () => ({ plugins, env }), stored: () => recorded(url) };
}

const project = (files?) => denseProject(TASKS, (number) => `{{ inventory_hostname }} step ${number}`, files);

async function plainGroups(bench, stops) {
  const nowhere = `http://127.0.0.1:${await freePort()}`;
  const cases = {
    "No recorder": {},
    "No recorder, again": {},
    Playtrail: await playtrail(bench, stops),
    "Playtrail, with login": await playtrail(bench, stops, { login: true }),
    "Playtrail, 100 ms of network delay": await playtrail(bench, stops, { delay: 100 }),
    "Playtrail, server down": { options: () => withPlaytrail(nowhere) },
  };
  return [{ folder: project(), cases }];
}

async function araGroups(_bench, stops) {
  const cases = {
    "No recorder": {},
    "ARA on SQLite": await araServer(stops, "0"),
    "ARA on Postgres, 4 threads": await araServer(stops, "4", await newPostgresDatabase()),
  };
  return [{ folder: project(), cases }];
}

const vaulted = (text) => ({
  folder: project({ pass: "benchmark", "group_vars/all.yml": text }),
  args: ["--vault-password-file", "pass"],
});

async function secretGroups(bench, stops) {
  const { file, inline } = await vaults();
  const group = async (what, text) => ({
    ...vaulted(text),
    cases: { [`No recorder, ${what}`]: {}, [`Playtrail, ${what}`]: await playtrail(bench, stops) },
  });
  return [await group("500 secrets in a vault file", file), await group("500 inline vault values", inline)];
}

/** Of a live process, from Linux's count in hundredths. */
function cpuSeconds(pid?: number) {
  const fields = pid ? readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ") : [];
  return (Number(fields[11] ?? 0) + Number(fields[12] ?? 0)) / 100;
}

async function round({ folder, args = [], cases }) {
  const all = Object.entries<any>(cases);
  const serversBefore = all.map(([, { server }]) => cpuSeconds(server));
  const runs = await inSlices(
    all.map(([, { options, server }]) => ({ server, start: () => startDense(folder, { ...options?.(), args }) })),
    "PLAY RECAP",
  );
  for (const [name, { stored = () => RESULTS }] of all) {
    const count = await stored();
    if (count !== RESULTS) throw new Error(`${name}: ${count} results were stored.`);
  }
  say(runs.map(({ whole }) => `${whole.toFixed(2)} s`).join(", "));
  return runs.map((run, at) => ({ ...run, cpu: run.cpu + cpuSeconds(all[at][1].server) - serversBefore[at] }));
}

/** The first case of each group has no recorder, and the others are measured against it. */
async function compare(bench, groupsOf) {
  const [stops, rows] = [[], []];
  try {
    for (const group of await groupsOf(bench, stops)) {
      const rounds = [];
      while (rounds.length < bench.rounds) rounds.push(await round(group));
      for (const [at, name] of Object.keys(group.cases).entries()) {
        const times = rounds.map((runs) => runs[at].whole);
        const added = (measure) => rounds.map((runs) => 100 * (runs[at][measure] / runs[0][measure] - 1));
        rows.push([
          name,
          spread(times, " s"),
          ...["whole", "cpu"].map((measure) => (at ? spread(added(measure), "%") : "")),
        ]);
      }
    }
  } finally {
    await Promise.all(stops.map((stop) => stop()));
  }
  table(`${RESULTS} results with 10 forks`, ["", "Start to exit", "Time added", "CPU added"], rows);
}

export const overhead = (bench) => compare(bench, plainGroups);
export const ara = (bench) => compare(bench, araGroups);
export const secrets = (bench) => compare(bench, secretGroups);

/** In runs of their own, because the stopwatch takes time too. */
export async function hooks() {
  const rows = [];
  const setUps = { "No secrets": { folder: project(), args: [] }, "500 secrets": vaulted((await vaults()).file) };
  for (const [name, { folder, args }] of Object.entries(setUps)) {
    const began = performance.now();
    const { spent } = await startDense(folder, { ...withPlaytrail("", { STOPWATCH_HOOKS: "1" }), args }).done;
    rows.push([name, ...[1000 * spent, performance.now() - began].map((all) => `${figure(all / RESULTS)} ms`)]);
  }
  table("For each result", ["", "The callback's CPU", "The run's time"], rows);
}
