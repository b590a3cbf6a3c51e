/** No damaged batch, import or query gives a 500 or hangs, and whatever was accepted can be read. */
import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { INSIGHT_KINDS } from "../../db/model/insight-kinds.ts";
import { QUALIFIERS } from "../../db/model/search/query.ts";
import { RunBuilder, toLines } from "../support/events.ts";
import { byteDamage, damaged, mutated, mutations, phrases, ROUNDS, sample } from "../support/fuzz.ts";
import { richRun } from "../support/history.ts";
import { ENGINES, Site } from "../support/site.ts";

/** Only a hang takes this long. */
const HANG_MS = 60_000;

const QUERY_PIECES = [
  ...QUALIFIERS.map((name) => ` ${name}:`),
  ...[" ", " ", '"', "*", "*a", "a", ",", "=", "<", ">=", "!", ".", "\\", "%", "'", ":*", "&|(", "\0", "ß", "日", "-"],
  ...["web1", "failed", "1", "1.2", "999999", "9007199254740993", "y", "d", "ago", "2026-01-10", "os_family", "latest"],
];
const QUERIES = [
  "search?q",
  "facts?where",
  "facts?order",
  "facts?facts",
  "changes?host",
  "changes?path",
  "trends?since",
];

const ABOUT_ALL = [
  ...INSIGHT_KINDS.map((kind) => `insights/${kind}?since=all`),
  ...["playbooks", "overview", "facts", "changes", "trends?since=all", "latesthosts", "search?q=web1", "/metrics"],
  ...["/", "/overview", "/facts", "/changes", "/hosts", "/tasks", "/insights?since=all", "/search?q=web1"],
];

describe.each(ENGINES)("on %s", { timeout: 300_000 * ROUNDS }, (engine) => {
  let site, server;
  beforeAll(async () => {
    site = await Site.create(engine);
    server = await site.serve();
  });
  afterAll(() => site.close());

  /** The answer's status and text. Fails, with the server's log, on a fault of the server's. */
  async function ask(path, body?) {
    const logged = server.process.output.stderr.length;
    const reply = await server.fetch(path, {
      method: body ? "POST" : "GET",
      body,
      signal: AbortSignal.timeout(HANG_MS),
    });
    const text = await reply.text();
    const log = server.process.output.stderr.slice(logged);
    // A page that fails after it has begun keeps its status, and only the log tells.
    const failed = reply.status >= 500 || /"level":"error"|⨯/.test(log);
    expect.soft(failed, `${path.slice(0, 300)}: ${log.slice(0, 1000)}`).toBe(false);
    return { ok: reply.ok, text };
  }

  async function readRun(id) {
    const [results, hosts] = [await ask(`results?playbook=${id}`), await ask(`hosts?playbook=${id}`)];
    const idsIn = ({ text }) => (JSON.parse(text).results ?? []).map((row) => row.id);
    const [resultIds, hostIds] = [idsIn(results), idsIn(hosts)];
    const paths = [
      ...[`playbooks/${id}`, `tasks?playbook=${id}`, `compare?a=1&b=${id}`, `views/playbooks/${id}/log`],
      ...resultIds.map((result) => `results/${result}`),
      // Pages take longer, so each run gets some of them.
      `/playbooks/${id}${["", "", "/details", "/diffs", "/timeline", "/results"][id % 6]}`,
      id % 3 ? `/results/${resultIds[id % resultIds.length]}` : `/hosts/${hostIds[id % hostIds.length]}`,
    ];
    for (const path of paths) await ask(path);
    return (await ask(`playbooks/${id}/events`)).text;
  }

  test("events", async () => {
    await server.post(richRun().lines);
    let accepted = 0;
    for (const changes of sample(mutations, 60)) {
      const run = richRun({ redacted: changes[0].place % 2 === 0 });
      const { ok, text } = await ask("events", toLines(mutated(run.events, changes)));
      if (!ok) continue;
      accepted++;
      const exported = await readRun(JSON.parse(text).runs[0].id);
      const again = await ask("imports", exported.replaceAll(run.uuid, randomUUID()));
      expect.soft(again.ok, `an export must come back: ${again.text}`).toBe(true);
    }
    expect(accepted).toBeGreaterThan(10);
    for (const damage of sample(byteDamage, 60)) await ask("events", damaged(richRun().lines, damage));
    for (const path of ABOUT_ALL) await ask(path);
  });

  test("imports", async () => {
    const run = richRun();
    const { text } = await ask(`playbooks/${(await server.post(run.lines)).runs[0].id}/events`);
    const fresh = () => text.replaceAll(run.uuid, randomUUID());
    const eventsOf = (lines) =>
      lines
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
    const answers = [];
    for (const changes of sample(mutations, 40))
      answers.push(await ask("imports", toLines(mutated(eventsOf(fresh()), changes))));
    // The seal is a small part of the file, and is read by nothing else.
    for (const changes of sample(mutations, 30)) {
      const events = eventsOf(fresh());
      answers.push(
        await ask("imports", toLines([...events.slice(0, -1), ...mutated(events.slice(-1), changes.slice(0, 1))])),
      );
    }
    for (const damage of sample(byteDamage, 40)) answers.push(await ask("imports", damaged(fresh(), damage)));
    expect(new Set(answers.map(({ ok }) => ok))).toEqual(new Set([true, false]));
    for (const path of ABOUT_ALL) await ask(path);
  });

  test("search queries and conditions", async () => {
    const name = "a".repeat(200);
    await server.post(
      new RunBuilder()
        .task(name)
        .result(name, "changed")
        .add("host", { host: name, facts: { a: name } })
        .end().lines,
    );
    const answers = [];
    for (const [at, text] of sample(phrases(QUERY_PIECES), 400).entries()) {
      const query = at % 2 ? "search?q" : QUERIES[(at / 2) % QUERIES.length];
      answers.push(await ask(`${query}=${encodeURIComponent(text.slice(0, 1500).toWellFormed())}`));
    }
    expect(new Set(answers.map(({ ok }) => ok))).toEqual(new Set([true, false]));

    const stars = `${"*a".repeat(40)}*b`;
    for (const path of [`search?q=host:${stars}`, `search?q=fact:a=${stars}`, `facts?where=a=${stars}`]) {
      expect(JSON.parse((await ask(path)).text).results).toEqual([]);
    }
    for (const list of ["changes", "facts"]) await ask(`${list}?host=${Array.from({ length: 2000 }, (_, at) => at)}`);
  });

  test("an object where Ansible has text, even one that cannot be made a string", async () => {
    const odd = { toString: 1, valueOf: 1 };
    const facts = { ansible_interfaces: [odd], packages: { nginx: [{ epoch: odd, version: odd, release: odd }] } };
    const item = { ansible_loop_var: odd, changed: true };
    const content = { cmd: [odd], results: [item], kind: "Secret", data: { key: odd } };
    for (const kernel of ["6.1", "6.2"]) {
      const run = new RunBuilder({ kind: "adhoc", redacted: false, arguments: { module_args: odd } });
      run.task("Odd").result("odd1", "changed", content, { loop: true });
      const { id } = (await server.post(run.add("host", { host: "odd1", facts: { ...facts, kernel } }).end().lines))
        .runs[0];
      await readRun(id);
      await ask(`/results/${(await server.get(`results?playbook=${id}`)).results[0].id}`);
    }
    expect((await server.get("facts?host=odd1&facts=packages.nginx")).results).toHaveLength(1);
  });

  test("a number of a million digits, a very long host name and a run full of gaps", async () => {
    const digits = "7".repeat(1_000_000);
    const run = new RunBuilder().task("Count").result("h".repeat(100_000), "failed", { msg: "no", size: "DIGITS" });
    const { id } = (await server.post(run.lines.replace('"DIGITS"', digits))).runs[0];
    expect((await ask(`playbooks/${id}/events`)).text).toContain(`"size":${digits}`);
    const every = (first) =>
      Array.from({ length: 20_000 }, (_, at) => ({
        ...run.events[0],
        type: "run.update",
        seq: first + 2 * at,
        path: undefined,
      }));
    await server.post(toLines(every(100)));
    expect((await server.post(toLines(every(101)))).runs[0].received).toEqual([
      [1, run.events.length],
      [100, 40_099],
    ]);
  });
});
