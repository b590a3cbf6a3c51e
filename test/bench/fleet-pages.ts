/** The overview, facts and changes, on a history of 5,000 hosts. */
import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { loadavg } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { psql, Site } from "../support/site.ts";
import { batchesOf } from "./history.ts";
import { fetchTime, figure, inTurns, say, spread, table } from "./measure.ts";
import { multiply } from "./multiply.ts";
import { deliver, zipped } from "./stacks.ts";
import { HOSTS, widePeriod } from "./wide-history.ts";

const where = (conditions) => `where=${encodeURIComponent(conditions)}`;

const PAGES = {
  Overview: () => "/overview",
  "Overview of one environment": () => "/overview?environment=staging",
  "A playbook's page, 100 hosts": ({ pushed }) => `/overview/${pushed}`,
  "A playbook's page, 800 pull machines": ({ pulled }) => `/overview/${pulled}`,
  Facts: () => "/facts",
  "Facts: openssl below a version in production": () =>
    `/facts?environment=production&${where("packages.openssl<3.0.13")}`,
  "Facts: sorted by a package's version": () => "/facts?facts=packages.openssl,kernel&order=-packages.openssl",
  "Facts: sorted by a gauge": () => "/facts?facts=memfree_mb&order=memfree_mb",
  Changes: () => "/changes",
  "Changes of one file on one host": () => "/changes?host=team07-042&path=/etc/motd",
  "Changes under a folder": () => "/changes?path=/etc",
  "Changes of one group": () => "/changes?group=team07",
};

/** One period is sent to all the databases at once. The earlier ones are copies of it, made in SQL. */
async function fill(bench, sites) {
  say(`Filling with ${HOSTS} hosts`);
  const servers = await Promise.all(sites.map((site) => site.serve()));
  let stored = 0;
  let sending: Promise<unknown> = Promise.resolve();
  for (const batch of batchesOf(widePeriod(bench.seeds, bench.end, bench.scale))) {
    const ready = zipped(batch);
    await sending;
    sending = Promise.all(servers.map((server) => deliver(server, ready)));
    stored += batch.results;
    await setTimeout(2);
  }
  await sending;
  await Promise.all(servers.map((server) => server.stop()));
  for (const site of sites) {
    await multiply(await site.store(), Math.ceil(bench.results / stored), { sharedBodies: true });
    await site.close();
    // What autovacuum would have done by the time that such a history had grown.
    if (site.env.PLAYTRAIL_DB.startsWith("postgres:")) await psql(site.env.PLAYTRAIL_DB, "vacuum analyze");
    writeFileSync(markOf(site), "");
  }
}

const markOf = (site) => join(site.env.PLAYTRAIL_HOME, "filled");

/** With the history of an earlier benchmark, or else empty. */
async function wideSite(bench, engine) {
  const name = `wide_${engine}_${bench.results}_${Math.round(100 * bench.scale)}`;
  const folder = join(bench.folder, name);
  const database = engine === "postgres" && bench.postgres.url.replace(/[^/]*$/, name);
  const env = { PLAYTRAIL_HOME: folder, PLAYTRAIL_DB: database || join(folder, "playtrail.db") };
  const site = await Site.create("sqlite", env);
  if (existsSync(markOf(site))) return site;

  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  if (database) {
    await psql(bench.postgres.url, `drop database if exists ${name}`);
    await psql(bench.postgres.url, `create database ${name}`);
  }
  return site;
}

async function subjects(server) {
  const { results: rows } = await server.get("overview");
  return {
    pushed: rows.find(({ playbook }) => playbook === "team07.yml").playbook_id,
    pulled: rows.find(({ machines }) => machines).playbook_id,
  };
}

export async function fleet(bench) {
  const sites = await Promise.all(bench.engines.map((engine) => wideSite(bench, engine)));
  try {
    const empty = sites.filter((site) => !existsSync(markOf(site)));
    if (empty.length) await fill(bench, empty);
    const servers = await Promise.all(sites.map((site) => site.serve()));
    const about = await Promise.all(servers.map(subjects));
    const rows = [];
    for (const [title, pathOf] of Object.entries(PAGES)) {
      const measures = Object.fromEntries(servers.map(({ url }, at) => [at, () => fetchTime(url + pathOf(about[at]))]));
      // The first requests load code and warm caches.
      await inTurns(3, measures);
      const times = Object.values(await inTurns(2 * bench.rounds + 1, measures));
      rows.push([title, ...times.map((own) => spread(own, " ms"))]);
    }
    const countOf = async (list) => figure((await servers[0].get(`${list}?limit=1`)).count);
    const size = `${await countOf("results")} results, ${await countOf("playbooks")} runs, ${await countOf("facts")} hosts`;
    table(`The fleet's pages, at ${size} and a load of ${figure(loadavg()[0])}`, ["", ...bench.engines], rows);
  } finally {
    await Promise.all(sites.map((site) => site.close()));
  }
}
