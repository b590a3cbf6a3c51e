/** What open live pages cost the server while nothing happens. */
import { setMaxListeners } from "node:events";
import { setTimeout } from "node:timers/promises";
import { isIdle, MAX_HOLD_MS, pollPause } from "../../db/model/live.ts";
import { RunBuilder } from "../support/events.ts";
import { psql } from "../support/site.ts";
import { cpuTime, spread, table } from "./measure.ts";
import { lockedServer, pieceOf, send } from "./sender.ts";

const PAGES = 50;
const ROUND_MS = 4000;

/** Asks as the page's script does, each in a browser of its own. Half are run lists, and half are the pages of running runs. */
async function openPage({ server, headers }, query, at, closed: AbortSignal) {
  // So that they do not all ask at the same moment.
  await setTimeout((at * MAX_HOLD_MS) / PAGES);
  let after = "";
  for (const opened = Date.now(); !closed.aborted; await setTimeout(pollPause(Date.now() - opened))) {
    const path = `views/pulse?${new URLSearchParams({ ...query, ...(isIdle(Date.now() - opened) && { after }) })}`;
    const answer = await server.get(path, { headers, signal: closed }).catch((error) => {
      if (!closed.aborted) throw error;
    });
    after = answer?.all ?? "";
  }
}

async function postgresProcesses(database) {
  const others = "select pid from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()";
  return database ? (await psql(database, `${others} and backend_type = 'client backend'`)).map(({ pid }) => pid) : [];
}

/** The share of one core that each process takes in one round. One that ends meanwhile was idle. */
async function shares(pids) {
  const read = (pid) => {
    try {
      return cpuTime(pid);
    } catch {
      return 0;
    }
  };
  const before = pids.map(read);
  await setTimeout(ROUND_MS);
  return pids.map((pid, at) => (100 * Math.max(0, read(pid) - before[at])) / ROUND_MS);
}

async function idleOn(bench, engine) {
  const target = await lockedServer(engine);
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const pages = [];
  try {
    for (let at = 0; at < PAGES; at++) {
      const id = at % 2 && (await send(target, [pieceOf(new RunBuilder().task("Wait").events)]));
      pages.push(openPage(target, id ? { playbook: id } : {}, at, closing.signal));
    }
    await setTimeout(MAX_HOLD_MS + 6000);
    const [server, database] = [[], []];
    for (let round = 0; round < bench.rounds; round++) {
      const [own, ...others] = await shares([target.pid, ...(await postgresProcesses(target.site.env.PLAYTRAIL_DB))]);
      server.push(own);
      database.push(others.reduce((all, share) => all + share, 0));
    }
    return [engine, spread(server, "%"), engine === "postgres" ? spread(database, "%") : ""];
  } finally {
    closing.abort();
    await Promise.all(pages).finally(() => target.site.close());
  }
}

export async function idle(bench) {
  const rows = await Promise.all(bench.engines.map((engine) => idleOn(bench, engine)));
  table(`${PAGES} open live pages while nothing happens`, ["", "Server's CPU, of one core", "Postgres's"], rows);
}
