/** Many controllers at once: live ones beside the bulk rate, and a flood of spooled runs. */
import { setTimeout } from "node:timers/promises";
import { anyRun, batchesOf, fleetHistory, LARGEST_GROUP } from "./history.ts";
import { figure, median, peakMemory, spread, table, timed, timesDuring } from "./measure.ts";
import { lockedServer, newTally, p95, pieceOf, send, sleepUntil } from "./sender.ts";
import { zipped } from "./stacks.ts";
import { randomFrom } from "./vary.ts";

const CONTROLLERS = 250;
const PAUSE_MS = 500;
const ROUND_MS = 5000;
const WARM_UP_ROUNDS = 2;
/** Of the bulk rate, what the live controllers offer together. */
const SHARE = 0.75;
const BULK_SENDERS = 4;
const BULK_RESULTS = 12_000;

const spooledRuns = (bench, results, firstId) =>
  [...fleetHistory(bench.seeds, results, { end: bench.end, firstId })].map((events) =>
    [...batchesOf(events)].map(zipped),
  );

/** Runs like the live ones. Older runs would be cheaper to store, since their facts are not their hosts' latest. */
function wholeRuns(bench, firstId) {
  const runs = [];
  for (let made = 0; made < BULK_RESULTS; ) {
    const { events, results } = anyRun(bench.seeds, firstId + runs.length, bench.end);
    runs.push([...batchesOf(events)].map(zipped));
    made += results;
  }
  return runs;
}

/** Each sender takes the next run when it has sent the last. Returns the results a second. */
async function sendRuns(target, runs, senders, tally = newTally()) {
  const queue = [...runs];
  const sender = async () => {
    for (let run = queue.shift(); run; run = queue.shift()) for (const batch of run) await send(target, [batch], tally);
  };
  const took = await timed(() => Promise.all(Array.from({ length: senders }, sender)));
  return tally.results / (took / 1000);
}

/** Runs one playbook after another. */
class Controller {
  private run;
  private owed = 0;

  constructor(
    private readonly bench,
    private nextId: number,
    random: () => number,
  ) {
    // At any moment a controller is more likely to be in a long run. Short ones would bring more than their share of facts.
    const longest = LARGEST_GROUP * Math.max(...bench.seeds.map(({ tasks }) => tasks.length));
    do this.run = anyRun(bench.seeds, this.nextId++, bench.end);
    while (random() * longest > this.run.results);
  }

  get runLength() {
    return this.run.results;
  }

  /** The events up to so many more results. Fractions add up over the calls. */
  take(results: number) {
    const events = [];
    for (this.owed += results; this.owed >= 1; ) {
      const { done, value } = this.run.events.next();
      if (done) this.run = anyRun(this.bench.seeds, this.nextId++, this.bench.end);
      else events.push(value);
      if (value?.type === "result") this.owed--;
    }
    return events;
  }
}

/** Brings each controller to some point of its run. All at their start, they would send nothing but facts. */
async function startControllers(bench, target) {
  const random = randomFrom(1);
  const controllers = Array.from(
    { length: CONTROLLERS },
    (_, at) => new Controller(bench, 500_000 + 1000 * at, random),
  );
  let sending: Promise<unknown> = Promise.resolve();
  for (const controller of controllers) {
    const batches = [...batchesOf(controller.take(1 + random() * controller.runLength * bench.scale))].map(zipped);
    await sending;
    // The next is made while the server stores this one.
    sending = sendRuns(target, [batches], 1);
    await setTimeout(2);
  }
  await sending;
  return controllers;
}

/** Twice a second each sends all that is due. One that has to wait for its reply sends more next time. */
async function liveRounds(target, controllers, rate, rounds) {
  const perPiece = (rate * PAUSE_MS) / 1000 / CONTROLLERS;
  const length = ((WARM_UP_ROUNDS + rounds) * ROUND_MS) / PAUSE_MS;
  const plans = controllers.map((controller) =>
    Array.from({ length }, () => pieceOf(controller.take(Math.max(1, perPiece)))),
  );
  const tally = newTally();
  const started = performance.now();
  const controller = async (pieces, at) => {
    const first = started + (at * PAUSE_MS) / CONTROLLERS;
    for (let sent = 0; sent < pieces.length; ) {
      await sleepUntil(first + sent * PAUSE_MS);
      const due = Math.max(sent + 1, 1 + Math.floor((performance.now() - first) / PAUSE_MS));
      await send(target, pieces.slice(sent, due), tally);
      sent = due;
    }
  };
  // The load goes on from round to round, so that no round has a start or a tail to wait for.
  const count = async () => {
    await sleepUntil(started + WARM_UP_ROUNDS * ROUND_MS);
    tally.replies.length = 0;
    const rates = [];
    for (let round = 0; round < rounds; round++) {
      const [from, before] = [performance.now(), tally.results];
      await sleepUntil(started + (WARM_UP_ROUNDS + round + 1) * ROUND_MS);
      rates.push((tally.results - before) / ((performance.now() - from) / 1000));
    }
    return rates;
  };
  const [rates] = await Promise.all([count(), Promise.all(plans.map(controller))]);
  return { rates, tally };
}

async function liveOn(bench, engine, bulkRounds) {
  const target = await lockedServer(engine);
  try {
    const controllers = await startControllers(bench, target);
    const bulks = [];
    for (const runs of bulkRounds) bulks.push(await sendRuns(target, runs, BULK_SENDERS));
    // The first round is not counted: it loads and compiles code.
    const counted = bulks.slice(1);
    const bulk = median(counted);
    const { rates, tally } = await liveRounds(target, controllers, SHARE * bulk, bench.rounds);
    return [
      spread(counted),
      spread(rates),
      spread(
        rates.map((rate) => (100 * rate) / bulk),
        "%",
      ),
      figure(tally.refusals),
      p95(tally.replies),
      `${figure(peakMemory(target.pid))} MB`,
    ];
  } finally {
    await target.site.close();
  }
}

export async function live(bench) {
  const bulkRounds = Array.from({ length: bench.rounds + 1 }, (_, round) => wholeRuns(bench, 1 + round * 10_000));
  const row = table(`${CONTROLLERS} live controllers, which offer ${100 * SHARE}% of the bulk rate`, [
    "",
    "Bulk, results a second",
    "Live, results a second",
    "Live, of bulk",
    "Answers of 429",
    "Reply, p95",
    "Server's peak memory",
  ]);
  for (const engine of bench.engines) row([engine, ...(await liveOn(bench, engine, bulkRounds))]);
}

/** As after an outage: each controller has a whole run in its spool. */
export async function flood(bench) {
  const runs = spooledRuns(bench, 700 * CONTROLLERS * bench.scale, 500_000);
  const head = ["", "Results a second", "Answers of 429", "Run list, p95", "Server's peak memory"];
  const row = table(`${runs.length} controllers, each with a whole spooled run`, head);
  for (const engine of bench.engines) {
    const target = await lockedServer(engine);
    try {
      const tally = newTally();
      const sending = sendRuns(target, runs, runs.length, tally);
      const { times } = await timesDuring(sending, target);
      row([engine, figure(await sending), figure(tally.refusals), p95(times), `${figure(peakMemory(target.pid))} MB`]);
    } finally {
      await target.site.close();
    }
  }
}
