/** How fast results are taken in, and what that does to readers and to memory. */
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { ENGINES, newPostgresDatabase, Site, scratch } from "../support/site.ts";
import { startAra } from "./ara.ts";
import { batchesOf, fleetHistory, hugeRun } from "./history.ts";
import { fetchTime, figure, inTurns, median, peakMemory, spread, table, timed } from "./measure.ts";
import { deliver, deliverAll, zipped } from "./stacks.ts";

const SENDERS = 4;
const RESULTS_A_ROUND = 50_000;
const ARA_SECONDS = 8;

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
    prepared(bench, RESULTS_A_ROUND, 1 + round * 10_000),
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

const CONTROLLERS = 200;
const CROWD_SECONDS = 20;

/** Each controller sends what 10 forks give in half a second, or with `flood` all that it has at once. */
async function crowdOn(bench, engine, flood) {
  const server = await (await Site.create(engine)).serve();
  await deliverAll(
    server,
    [...fleetHistory(bench.seeds, 50_000, { end: bench.end })].flatMap((events) => [...batchesOf(events)]),
  );
  const runs = [];
  for (const events of fleetHistory(bench.seeds, 1e6, { end: bench.end, firstId: 500_000 })) {
    const size = flood ? events.length : 20;
    const pieces = Array.from({ length: Math.ceil(events.length / size) }, (_, at) =>
      events.slice(at * size, (at + 1) * size),
    );
    if (
      runs.push(
        pieces
          .slice(0, 2 * CROWD_SECONDS)
          .flatMap((piece) => [...batchesOf(piece)])
          .map(zipped),
      ) === CONTROLLERS
    )
      break;
  }
  for (let warm = 0; warm < 5; warm++) await fetchTime(server.url);

  const [times, tally] = [[], { results: 0, waits: 0 }];
  const started = Date.now();
  const going = () => Date.now() < started + CROWD_SECONDS * 1000;
  let sending = true;
  const controllers = Promise.all(
    runs.map(async (batches, at) => {
      await setTimeout(flood ? 0 : (at * 500) / CONTROLLERS);
      for (let sent = 0; sent < batches.length && going(); ) {
        // As the sender does, it puts all that has piled up into one request. gzip streams can be joined.
        const due = batches.slice(sent, flood ? sent + 1 : Math.max(sent + 1, Math.ceil((Date.now() - started) / 500)));
        const body = Buffer.concat(due.map((batch) => batch.body));
        const [waits] = await Promise.all([deliver(server, { body }), setTimeout(flood ? 0 : 500)]);
        sent += due.length;
        tally.waits += waits;
        for (const { results } of due) tally.results += results;
      }
    }),
  ).finally(() => (sending = false));
  while (sending) times.push((await Promise.all([fetchTime(server.url), setTimeout(200)]))[0]);
  await controllers;
  const row = [
    `${engine}, ${flood ? "each with a whole spooled run" : "each with a live run"}`,
    `${figure(median(times))} ms`,
    `${figure(median(times, 0.95))} ms`,
    figure(tally.results / ((Date.now() - started) / 1000)),
    figure(tally.waits),
    `${figure(peakMemory(server.process.child.pid))} MB`,
  ];
  await server.stop();
  return row;
}

export async function crowd(bench) {
  const rows = [];
  for (const engine of ENGINES) for (const flood of [false, true]) rows.push(await crowdOn(bench, engine, flood));
  table(
    `${CONTROLLERS} controllers at once`,
    ["", "Run list, median", "p95", "Results a second", "Answers of 429", "Server's peak memory"],
    rows,
  );
}

/** One run of 300,000 results: its page beside a small run's, and the server's memory as it goes in, out and away. */
export async function huge(bench) {
  const rows = [];
  for (const engine of ENGINES) {
    const site = await Site.create(engine);
    const server = await site.serve();
    const peaks = [];
    const step = async (work) => {
      const took = await timed(work);
      peaks.push(`${figure(peakMemory(server.process.child.pid))} MB, ${figure(took / 1000)} s`);
    };
    const cli =
      (...args) =>
      async () => {
        const { code, stderr } = await site.cli(args, { env: { PLAYTRAIL_URL: server.url } });
        if (code) throw new Error(stderr);
      };
    await step(() => deliverAll(server, batchesOf(hugeRun(bench.seeds, bench.end))));
    await deliverAll(server, batchesOf([...fleetHistory(bench.seeds, 1, { end: bench.end })][0]));
    await deliverAll(server, batchesOf(hugeRun(bench.seeds, bench.end, 1)));
    const pages = {
      huge: () => fetchTime(`${server.url}/playbooks/1`),
      small: () => fetchTime(`${server.url}/playbooks/2`),
      oneHost: () => fetchTime(`${server.url}/playbooks/3`),
    };
    await inTurns(70, pages);
    const times = await inTurns(6 * bench.rounds + 1, pages);
    const file = join(scratch(), "export.jsonl");
    await step(cli("export", "1", "-o", file));
    await step(cli("playbook", "prune", "--days", "0", "--confirm"));
    await step(cli("import", file));
    rows.push([engine, ...[times.huge, times.oneHost, times.small].map((own) => spread(own, " ms")), ...peaks]);
    await server.stop();
  }
  table(
    "One run of 300,000 results",
    [
      "",
      "Its page",
      "The same tasks on one host",
      "A run of the history",
      "Peak memory after ingest",
      "export",
      "prune",
      "import",
    ],
    rows,
  );
}
