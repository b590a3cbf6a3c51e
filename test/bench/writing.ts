/** How fast results are taken in, beside ARA. */
import { ENGINES, newPostgresDatabase, Site, scratch } from "../support/site.ts";
import { startAra } from "./ara.ts";
import { batchesOf, fleetHistory } from "./history.ts";
import { figure, inTurns, median, spread, table, timed } from "./measure.ts";
import { deliver, zipped } from "./stacks.ts";

const SENDERS = 4;
const RESULTS_A_ROUND = 20_000;
const ARA_SECONDS = 2;

/** For each run, its batches. They are made beforehand, so that making them takes no core from the server. */
const prepared = (bench, results, firstId) =>
  [...fleetHistory(bench.seeds, results, { end: bench.end, firstId })].map((events) =>
    [...batchesOf(events)].map(zipped),
  );

async function playtrailRate(server, runs) {
  const queue = [...runs];
  const sender = async () => {
    for (let run = queue.shift(); run; run = queue.shift()) for (const batch of run) await deliver(server, batch);
  };
  const took = await timed(() => Promise.all(Array.from({ length: SENDERS }, sender)));
  return runs.flat().reduce((sum, { results }) => sum + results, 0) / (took / 1000);
}

/** Results alone, into one task: ARA is spared the requests for plays, tasks, hosts and facts. */
async function araRate({ url }, results) {
  const post = async (kind, body) => {
    const reply = await fetch(`${url}/api/v1/${kind}`, {
      method: "POST",
      body: JSON.stringify(body),
      headers: { "content-type": "application/json" },
    });
    return reply.ok ? ((await reply.json()) as any).id : void (await reply.text());
  };
  const playbook = await post("playbooks", { path: "/site.yml", ansible_version: "2" });
  const play = await post("plays", { playbook, uuid: crypto.randomUUID() });
  const file = await post("files", { playbook, path: "/site.yml", content: "x" });
  const task = await post("tasks", { playbook, play, file, action: "x", lineno: 1, handler: false });
  const host = await post("hosts", { playbook, name: "web1" });
  let [sent, stored] = [0, 0];
  const deadline = Date.now() + ARA_SECONDS * 1000;
  const sender = async () => {
    while (Date.now() < deadline) {
      const { status, content } = results[(sent++ * 37) % results.length];
      if (await post("results", { playbook, play, task, host, status, content })) stored++;
    }
  };
  const took = await timed(() => Promise.all(Array.from({ length: SENDERS }, sender)));
  if (!stored) throw new Error("ARA stored no result.");
  return stored / (took / 1000);
}

export async function ingest(bench) {
  const rounds = Array.from({ length: bench.rounds + 1 }, (_, round) =>
    prepared(bench, RESULTS_A_ROUND * bench.scale, 1 + round * 10_000),
  );
  const sample = [...fleetHistory(bench.seeds, 5000, { end: bench.end })]
    .flat()
    .filter(({ type }) => type === "result");
  const [measures, stops] = [{}, []];
  for (const engine of ENGINES) {
    const server = await (await Site.create(engine)).serve();
    const ara = await startAra(scratch(), engine === "postgres" ? await newPostgresDatabase() : undefined);
    const left = [...rounds];
    measures[`Playtrail on ${engine}`] = () => playtrailRate(server, left.shift());
    measures[`ARA on ${engine}`] = () => araRate(ara, sample);
    stops.push(() => server.stop(), ara.stop);
  }
  // The first round is not counted: it loads and compiles code.
  const rates = await inTurns(1, measures)
    .then(() => inTurns(bench.rounds, measures))
    .finally(() => Promise.all(stops.map((stop) => stop())));
  const best = Math.max(...ENGINES.map((engine) => median(rates[`ARA on ${engine}`])));
  table(
    "Results taken in a second",
    ["", "Results a second", "Times ARA's best"],
    Object.entries(rates).map(([name, own]) => [name, spread(own), figure(median(own) / best)]),
  );
}
