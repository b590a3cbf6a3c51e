/** One run of 300,000 results: its page beside a small run's, and the server as it goes in, out, away and back. */
import { join } from "node:path";
import { Site, scratch } from "../support/site.ts";
import { batchesOf, hugeRun } from "./history.ts";
import { fetchTime, figure, inTurns, peakMemory, spread, table, timed } from "./measure.ts";
import { deliver, deliverAll, zipped } from "./stacks.ts";

async function hugeOn(bench, engine, batches) {
  const site = await Site.create(engine);
  const server = await site.serve();
  const step = async (work) => `${figure((await timed(work)) / 1000)} s`;
  const command = (...args) =>
    step(async () => {
      const { code, stderr } = await site.cli(args, { env: { PLAYTRAIL_URL: server.url } });
      if (code) throw new Error(stderr);
    });
  try {
    const live = await step(async () => {
      for (const batch of batches) await deliver(server, batch);
    });
    await deliverAll(server, batchesOf(hugeRun(bench.seeds, bench.end, 1)));
    const pages = [1, 2].map((id) => () => fetchTime(`${server.url}/playbooks/${id}`));
    await inTurns(30, { ...pages } as any);
    const times = Object.values(await inTurns(4 * bench.rounds + 1, { ...pages } as any));
    const file = join(scratch(), "export.jsonl");
    return [
      live,
      await command("export", "1", "-o", file),
      await command("playbook", "delete", "1"),
      await command("import", file),
      ...times.map((own) => spread(own, " ms")),
      `${figure(peakMemory(server.process.child.pid))} MB`,
    ];
  } finally {
    await site.close();
  }
}

export async function huge(bench) {
  const batches = [];
  for (const batch of batchesOf(hugeRun(bench.seeds, bench.end, Math.ceil(1000 * bench.scale)))) {
    batches.push(zipped(batch));
  }
  const results = batches.reduce((all, batch) => all + batch.results, 0);
  const row = table(`One run of ${figure(results)} results`, [
    "",
    "Taking it in live",
    "Export",
    "Delete",
    "Import",
    "Its page",
    "The same tasks on one host",
    "Server's peak memory",
  ]);
  // Postgres is the slower one here.
  for (const engine of bench.quick ? bench.engines.slice(-1) : bench.engines)
    row([engine, ...(await hugeOn(bench, engine, batches))]);
}
