/** Playtrail and ARA with the same history, on both engines. A history is kept for a day, for the next benchmark. */
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import Database from "better-sqlite3";
import pg from "pg";
import { Site } from "../support/site.ts";
import { fillAra, startAra } from "./ara.ts";
import { batchesOf, fleetHistory } from "./history.ts";
import { peakMemory, say } from "./measure.ts";

export const zipped = ({ text, results }) => ({ body: gzipSync(text, { level: 1 }), results });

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

async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query(text).finally(() => client.end());
  return rows;
}

/** Starts `product` on `engine` with a history of `results` results. */
export async function stack(bench, product, engine, results) {
  const name = `${product}_${engine}_${results}`;
  const [folder, database] = [
    join(bench.folder, name),
    engine === "postgres" ? bench.postgres.url.replace(/[^/]*$/, name) : undefined,
  ];
  const fresh = !existsSync(join(folder, "filled"));
  if (fresh) {
    say(`Filling ${product} on ${engine} with ${results} results`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder);
    if (database)
      for (const verb of ["drop database if exists", "create database"])
        await query(bench.postgres.url, `${verb} ${name}`);
  }
  const runs = fleetHistory(bench.seeds, results, { end: bench.end });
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
  const site = await Site.create("sqlite", { PLAYTRAIL_HOME: folder, ...(database && { PLAYTRAIL_DB: database }) });
  if (fresh) {
    const filling = await site.serve();
    await deliverAll(
      filling,
      (function* () {
        for (const events of runs) yield* batchesOf(events);
      })(),
    );
    say(`The server's peak memory while it was filled: ${Math.round(peakMemory(filling.process.child.pid))} MB`);
    await filling.stop();
    // What autovacuum would have done by the time that such a history had grown.
    if (database) await query(database, "vacuum analyze");
    writeFileSync(join(folder, "filled"), "");
  }
  const server = await site.serve();
  return { name: `Playtrail on ${engine}`, url: server.url, stop: () => server.stop(), bytes, site, server };
}
