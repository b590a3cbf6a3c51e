/** A fleet of `ansible-pull` machines that all start within one minute. */
import { setTimeout } from "node:timers/promises";
import { pollPause } from "../../db/model/live.ts";
import { fleetRun } from "./history.ts";
import { cpuTime, fetchTime, figure, median, peakMemory, table, timesDuring } from "./measure.ts";
import { lockedServer, newTally, p95, pieceOf, send, sleepUntil } from "./sender.ts";

const MACHINES = 1000;
const START_WITHIN_MS = 60_000;
const TASKS = 200;
const TASK_MS = 400;
/** The callback's pause after a batch, while its run is busy. */
const PAUSE_MS = 1400;

/** Facts once, and then the tasks of the base playbook over and over, under other names. */
function longSeed([base], tasks) {
  const [gathering, ...others] = base.tasks.filter(({ converged }) => converged);
  const repeated = Array.from({ length: tasks - 1 }, (_, at) => {
    const { task, converging, converged } = others[at % others.length];
    return { task: { ...task, name: `${task.name} ${at}` }, converging, converged };
  });
  return { ...base, start: { ...base.start, kind: "pull" }, tasks: [gathering, ...repeated] };
}

/** One piece for each task, so that a request can take whatever is due. */
function machineOf(bench, seed, number) {
  const group = `machine${number}-`;
  const byTask = [[]];
  for (const event of fleetRun(seed, { id: 700_000 + number, at: bench.end, group, size: 1, firstHost: number })) {
    if (event.type === "task.start" && event.task > 1) byTask.push([]);
    byTask.at(-1).push(event.type === "run.start" ? { ...event, controller: `${group}001` } : event);
  }
  return byTask.map(pieceOf);
}

/** A task's result happens at the end of its time. */
const happened = (machine, task) => machine.started + (task + 1) * TASK_MS;

async function runMachine(target, machine, tally, delays) {
  const { pieces } = machine;
  await sleepUntil(happened(machine, 0));
  while (machine.stored < pieces.length) {
    const due = Math.max(machine.stored + 1, Math.floor((performance.now() - machine.started) / TASK_MS));
    machine.id = await send(target, pieces.slice(machine.stored, due), tally);
    for (; machine.stored < Math.min(due, pieces.length); machine.stored++) {
      delays.push(performance.now() - happened(machine, machine.stored));
    }
    // The end of a run is sent at once.
    await sleepUntil(Math.min(performance.now() + PAUSE_MS, happened(machine, pieces.length - 1)));
  }
}

/** Does what an open run page does, and gives the time from each result to the page that has it. */
async function watchPage({ url, server, headers }, machine) {
  while (!machine.id) await setTimeout(100);
  const delays = [];
  let pulse;
  for (let shown = machine.stored; shown < machine.pieces.length; await setTimeout(pollPause(0))) {
    const state = await server.get(`views/pulse?playbook=${machine.id}`, { headers });
    const { stored } = machine;
    if (state.pulse !== pulse) await fetchTime(`${url}/playbooks/${machine.id}`, headers);
    pulse = state.pulse;
    for (; shown < stored; shown++) delays.push(performance.now() - happened(machine, shown));
  }
  return delays;
}

async function wholeRuns({ server, headers }, machines) {
  const { results: runs } = await server.get(`playbooks?limit=${machines.length}`, { headers });
  const sent = new Map(machines.map(({ id, pieces }) => [id, pieces.reduce((all, piece) => all + piece.results, 0)]));
  const isWhole = (run) => run.status !== "running" && !run.missing_events && run.items.results === sent.get(run.id);
  return runs.filter(isWhole).length;
}

const seconds = (delays) => [0.95, 1].map((share) => `${figure(median(delays, share) / 1000)} s`).join(", ");

async function pullOn(bench, engine, [warmUp, ...plans]) {
  const target = await lockedServer(engine);
  try {
    // A server's first requests load and compile its code, which a server in use has long done.
    for (const piece of warmUp) await send(target, [piece]);
    for (const path of ["/", "/playbooks/1"]) {
      for (let turn = 0; turn < 10; turn++) await fetchTime(target.url + path, target.headers);
    }
    const [begin, cpu] = [performance.now(), cpuTime(target.pid)];
    const machines = plans.map((pieces, at) => {
      return { pieces, started: begin + (at * START_WITHIN_MS * bench.scale) / plans.length, stored: 0, id: 0 };
    });
    const [tally, delays] = [newTally(), []];
    const running = Promise.all(machines.map((machine) => runMachine(target, machine, tally, delays)));
    // This one runs through the busiest time.
    const watching = watchPage(target, machines[machines.length >> 1]);
    const [{ times, ended }, onPage] = await Promise.all([timesDuring(running, target), watching]);
    return [
      `${figure(await wholeRuns(target, machines))} of ${figure(machines.length)}`,
      seconds(delays),
      seconds(onPage),
      p95(times),
      figure(tally.refusals),
      `${figure((100 * (cpuTime(target.pid) - cpu)) / (ended - begin))}%`,
      `${figure(peakMemory(target.pid))} MB`,
    ];
  } finally {
    await target.site.close();
  }
}

export async function pull(bench) {
  // A smaller scale shortens the minute and the runs alike, so runs then start, with their facts, at a higher rate.
  const tasks = Math.ceil(TASKS * bench.scale);
  const seed = longSeed(bench.seeds, tasks);
  const plans = Array.from({ length: 1 + MACHINES }, (_, number) => machineOf(bench, seed, number));
  const row = table(`${figure(MACHINES)} ansible-pull machines with ${tasks} tasks each`, [
    "",
    "Whole runs",
    "Result to database: p95, most",
    "Result to an open page: p95, most",
    "Run list, p95",
    "Answers of 429",
    "Server's CPU, of one core",
    "Server's peak memory",
  ]);
  for (const engine of bench.engines) row([engine, ...(await pullOn(bench, engine, plans))]);
}
