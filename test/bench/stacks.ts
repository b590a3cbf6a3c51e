/** Playtrail and ARA with the same history, on both engines. A history is kept for a day, for the next benchmark. */
import { copyFileSync, existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import Database from "better-sqlite3";
import pg from "pg";
import { Site } from "../support/site.ts";
import { fillAra, startAra } from "./ara.ts";
import { batchesOf, fleetHistory } from "./history.ts";
import { peakMemory, say } from "./measure.ts";
import { multiply } from "./multiply.ts";
import { withoutInputs } from "./seeds.ts";

export const zipped = ({ text, results }) => ({ body: Buffer.from(gzipSync(text, { level: 1 })), results });

/** Posts a batch as the sender does, and returns how often it was told to wait. */
export async function deliver(server, { body }) {
  for (let waits = 0; ; waits++) {
    const reply = await server.fetch("events", { method: "POST", body, headers: { "content-encoding": "gzip" } });
    const answer = await reply.text();
    if (reply.ok) return waits;
    if (reply.status !== 429) throw new Error(answer);
    await setTimeout(1000 * Number(reply.headers.get("retry-after")));
  }
}

/** The next batch is made while the server stores the last. */
export async function deliverAll(server, batches) {
  let sending: Promise<unknown> = Promise.resolve();
  for (const batch of batches) {
    const ready = zipped(batch);
    await sending;
    sending = deliver(server, ready);
    await setTimeout(2);
  }
  await sending;
}

async function fill(server, runs) {
  for (const events of runs) await deliverAll(server, batchesOf(events));
  say(`The server's peak memory while it was filled: ${Math.round(peakMemory(server.process.child.pid))} MB`);
  await server.stop();
}

async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query(text).finally(() => client.end());
  return rows;
}

/** The same run and host in either product: the newest failed run of base.yml. */
export async function subjects({ url }) {
  const first = async (list) => ((await (await fetch(`${url}/api/v1/${list}&limit=1`)).json()) as any).results[0].id;
  const playbook = await first("playbooks?status=failed&path=base.yml&order=-started");
  return { playbook, host: await first(`hosts?playbook=${playbook}&order=id`) };
}

/** Starts `product` on `engine` with a history of `results` results. With `periods`, it lengthens the one made before. */
export async function stack(bench, product, engine, results, periods = 1) {
  const short = `${product}_${engine}_${results}`;
  const name = periods > 1 ? `${short}_${periods}` : short;
  const [folder, database] = [
    join(bench.folder, name),
    engine === "postgres" ? bench.postgres.url.replace(/[^/]*$/, name) : undefined,
  ];
  const fresh = !existsSync(join(folder, "filled"));
  if (fresh) {
    say(`Filling ${product} on ${engine} with ${results * periods} results`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    const create = `create database ${name}${periods > 1 ? ` template ${short}` : ""}`;
    // A template must have no connections. Its server opens them again.
    const leave = `select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = '${short}'`;
    if (database)
      for (const text of [leave, `drop database if exists ${name}`, create]) await query(bench.postgres.url, text);
    else if (periods > 1) copyFileSync(join(bench.folder, short, "playtrail.db"), join(folder, "playtrail.db"));
  }
  const seeds = product === "without_inputs" ? bench.seeds.map(withoutInputs) : bench.seeds;
  const runs = fleetHistory(seeds, results, { end: bench.end });
  const file = join(folder, product === "ara" ? "ansible.sqlite" : "playtrail.db");
  const bytes = async () =>
    database
      ? Number((await query(database, "select pg_database_size(current_database()) as n"))[0].n)
      : statSync(file).size;

  if (product === "ara") {
    const ara = await startAra(folder, database);
    if (fresh) await fillAra(ara, runs);
    if (fresh && !database) new Database(file).exec("pragma journal_mode = delete").close();
    writeFileSync(join(folder, "filled"), "");
    return { name: `ARA on ${engine}`, url: ara.url, stop: ara.stop, bytes };
  }
  const site = await Site.create("sqlite", { PLAYTRAIL_HOME: folder, PLAYTRAIL_DB: database ?? file });
  if (fresh) {
    await (periods > 1 ? multiply(await site.store(), periods) : fill(await site.serve(), runs));
    await site.close();
    // What autovacuum would have done by the time that such a history had grown.
    if (database) await query(database, "vacuum analyze");
    writeFileSync(join(folder, "filled"), "");
  }
  const server = await site.serve();
  return { name: `Playtrail on ${engine}`, url: server.url, stop: () => server.stop(), bytes, site, server };
}
