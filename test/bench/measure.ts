import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:http";
import { setTimeout } from "node:timers/promises";

export const say = (text) => console.error(`[${new Date().toISOString().slice(11, 19)}] ${text}`);

export function median(values, fraction = 0.5) {
  const sorted = values.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * fraction;
  return sorted[Math.floor(place)] + (sorted[Math.ceil(place)] - sorted[Math.floor(place)]) * (place % 1);
}

export const figure = (value) =>
  Math.abs(value) >= 100
    ? Math.round(value).toLocaleString("en-US")
    : String(Number(value.toPrecision(2 + Number(Math.abs(value) >= 10))));

/** The median, with the lowest and the highest. */
export const spread = (values, unit = "") =>
  `${figure(median(values))}${unit} (${figure(Math.min(...values))} to ${figure(Math.max(...values))})`;

export async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** Measures each in turn, and starts each round with another, so that a drift of the machine hits all alike. */
export async function inTurns(rounds, measures: Record<string, () => Promise<any>>) {
  const names = Object.keys(measures);
  const taken = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const at of names.keys()) {
      const name = names[(at + round) % names.length];
      taken[name].push(await measures[name]());
    }
  }
  return taken;
}

/** Milliseconds to the last byte of an answer that must be a success. `fetch` would add a millisecond of its own. */
export const fetchTime = (url, headers = {}) =>
  timed(async () => {
    const [reply] = await once(get(url, { headers: { "accept-encoding": "gzip", ...headers } }), "response");
    await once(reply.resume(), "end");
    if (reply.statusCode !== 200) throw new Error(`${url} answered ${reply.statusCode}.`);
  });

/** Times the run list twice a second for as long as `work` lasts. */
export async function timesDuring(work: Promise<unknown>, { url, headers }) {
  const times = [];
  let ended = 0;
  const working = work.finally(() => (ended = performance.now()));
  const reading = async () => {
    while (!ended) times.push((await Promise.all([fetchTime(url, headers), setTimeout(500)]))[0]);
  };
  await Promise.all([working, reading()]);
  return { times, ended };
}

/** The most memory that a live process has held, in MB. Linux only. */
export const peakMemory = (pid) =>
  Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) / 1024;

/** The CPU time that a live process has used so far, in milliseconds, with all its threads. Linux only. */
export function cpuTime(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ").slice(11, 13);
  return 10 * (Number(user) + Number(system));
}

/** Prints a Markdown table. Returns a function that prints one more row, for figures that take long. */
export function table(title, head, rows = []) {
  const row = (cells) =>
    console.log(`| ${cells.join(" | ")} |`.replace(/\bsqlite\b/g, "SQLite").replace(/\bpostgres\b/g, "Postgres"));
  console.log(`\n### ${title}\n`);
  for (const cells of [head, head.map(() => "---"), ...rows]) row(cells);
  return row;
}
