/** Whether ten times as many labels, hosts, tasks or loop items take more than ten times as long. */
import { randomUUID } from "node:crypto";
import { RunBuilder } from "../support/events.ts";
import { Site } from "../support/site.ts";
import { batchesOf } from "./history.ts";
import { fetchTime, figure, median, table, timed } from "./measure.ts";
import { deliver, zipped } from "./stacks.ts";

const ROUNDS = 3;

const names = (count) => Array.from({ length: count }, () => randomUUID());

function withHosts(count) {
  const run = new RunBuilder().task("Ping");
  for (const name of names(count)) run.result(name, "changed");
  return run;
}

function withTasks(count) {
  const run = new RunBuilder();
  for (const name of names(count)) run.task(name).result("web1", "changed");
  return run;
}

function withItems(count) {
  const results = names(count).map((item) => ({ item, ansible_loop_var: "item", changed: true, path: `/srv/${item}` }));
  return new RunBuilder().task("Loop", { action: "file" }).result("web1", "changed", { results }, { loop: true });
}

const KINDS: Record<string, [number, (count: number) => RunBuilder]> = {
  Labels: [1000, (count) => new RunBuilder({ labels: names(count) }).task("Ping").result("web1")],
  Hosts: [500, withHosts],
  Tasks: [200, withTasks],
  "Loop items": [1000, withItems],
};

async function storeAndRead(server, run) {
  const batches = [...batchesOf(run.end().events)].map(zipped);
  const store = await timed(async () => {
    for (const batch of batches) await deliver(server, batch);
  });
  const [{ id }] = (await server.get(`playbooks?uuid=${run.uuid}`)).results;
  const [result] = (await server.get(`results?playbook=${id}&limit=1`)).results;
  const paths = ["/", `/playbooks/${id}`, `/results/${result.id}`, `/api/v1/playbooks/${id}`];
  const read = await timed(async () => {
    for (const path of [...paths, `/api/v1/playbooks/${id}/events`]) await fetchTime(server.url + path);
  });
  // It would stay in the run list, and slow the next.
  await server.fetch(`playbooks/${id}`, { method: "DELETE" });
  return { store, read };
}

export async function linear(bench) {
  const row = table("Ten times as many", ["", "", "Storing the run", "Times as long", "Reading it", "Times as long"]);
  for (const engine of bench.engines) {
    const site = await Site.create(engine);
    try {
      const server = await site.serve();
      for (const [kind, [usual, make]] of Object.entries(KINDS)) {
        await storeAndRead(server, make(usual));
        const [few, many] = [[], []];
        for (let round = 0; round < ROUNDS; round++) {
          few.push(await storeAndRead(server, make(usual)));
          many.push(await storeAndRead(server, make(10 * usual)));
        }
        const cells = ["store", "read"].flatMap((step) => {
          const [short, long] = [few, many].map((rounds) => median(rounds.map((times) => times[step])));
          return [`${figure(short)} to ${figure(long)} ms`, figure(long / short)];
        });
        row([`${kind}: ${figure(usual)} to ${figure(10 * usual)}`, engine, ...cells]);
      }
    } finally {
      await site.close();
    }
  }
}
