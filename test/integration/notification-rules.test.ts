/** Which messages the rules make of which runs. test/integration/notifications.test.ts sends them. */
import { afterEach, describe, expect, test, vi } from "vitest";
import { payloadOf } from "../../app/server/notifications/payload.ts";
import { slackMessage } from "../../app/server/notifications/slack.ts";
import { parseEvents } from "../../db/model/events/parse.ts";
import { claimDelivery, finishAttempt } from "../../db/notifications/deliveries.ts";
import { queueOverdue } from "../../db/notifications/overdue.ts";
import { routeToStoredRules } from "../../db/notifications/routing.ts";
import { ingest } from "../../db/write/ingest/index.ts";
import { RunBuilder } from "../support/events.ts";
import { localApi } from "../support/local-api.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
afterEach(() => vi.useRealTimers());
const [MINUTE, HOUR] = [60_000, 3_600_000];
const later = (by) => vi.setSystemTime(Date.now() + by);

function runOf(outcome, { msg = "port 80 is taken", host = "web1", result = {}, ...start }: any = {}) {
  later(1);
  return new RunBuilder({ at: Date.now() - 1000, ...start }).task("Start").result(host, outcome, { msg }, result).end();
}

const pullOf = (machine, outcome, start = {}) =>
  runOf(outcome, {
    kind: "pull",
    controller: machine,
    host: "localhost",
    msg: `${machine} has no space left`,
    ...start,
  });

describe.each(ENGINES)("on %s", (engine) => {
  async function setUp() {
    const store = await (await newSite(engine)).store();
    // Only the clock that the product reads. Timers and the database go on as they are.
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() });
    const api = localApi(store);
    const destination = { kind: "slack", url: "https://hooks.example.org/x" };
    const addRule = async (name, fields = {}) =>
      (await api.get("admin/notifications", "POST", { name, destination, ...fields })).id;
    const record = (...runs) => ingest(store, parseEvents(runs.map(({ lines }) => lines).join("")));
    /** The messages of this rule that are due, which then count as sent. */
    async function due(rule) {
      await routeToStoredRules(store);
      const payloads = [];
      for (let next; (next = await claimDelivery(store, rule)); ) {
        payloads.push(await payloadOf(store, next, ""));
        await finishAttempt(store, next, { state: "sent", error: null, due: null });
      }
      return payloads;
    }
    const brief = async (rule) => (await due(rule)).map(({ event, run, count }) => `${event} #${run.id} x${count}`);
    return { store, api, addRule, record, due, brief };
  }

  test("rules choose by project, environment, label and event, and follow a rename", async () => {
    const { api, addRule, record, brief } = await setUp();
    await record(runOf("failed", { project: "git.example.org/ops/shop", environment: "inventories/production" }));
    later(1);
    const rules = [
      await addRule("shop", { projects: ["shop"] }),
      await addRule("production", { environments: ["Production"], events: ["failed"] }),
      await addRule("both", { projects: ["billing"], labels: ["urgent", "nightly"] }),
    ];
    await record(
      runOf("ok", { project: "git.example.org/ops/shop", environment: "inventories/production" }),
      runOf("failed", { project: "other/shop", environment: "inventories/production" }),
      runOf("failed", { project: "billing", environment: "preproduction", labels: ["Nightly"] }),
      runOf("failed", { project: "billing", playbook: "b.yml" }),
    );
    const heard = async () => [await brief(rules[0]), await brief(rules[1]), await brief(rules[2])];
    expect(await heard()).toEqual([["run.recovered #2 x1"], ["run.failed #3 x1"], ["run.failed #4 x1"]]);

    await api.get("scopes/rename", "POST", { kind: "project", from: "git.example.org/ops/shop", to: "store" });
    await api.get("scopes/rename", "POST", { kind: "environment", from: "inventories/production", to: "live" });
    await record(runOf("failed", { project: "store", environment: "live" }));
    expect(await heard()).toEqual([["run.failed #6 x1"], ["run.failed #6 x1"], []]);
  });

  test("the same error again is counted, and another error or one after a recovery is news", async () => {
    const { addRule, record, brief } = await setUp();
    const [rule, onlyFailures, each] = [
      await addRule("a"),
      await addRule("b", { events: ["failed"] }),
      await addRule("c", { repeat_after: "0" }),
    ];
    await record(runOf("failed"));
    expect(await brief(rule)).toEqual(["run.failed #1 x1"]);
    await record(
      runOf("failed", { msg: "port 81 is taken" }),
      runOf("failed", { host: "web2" }),
      runOf("failed", { msg: "no disk" }),
    );
    expect(await brief(rule)).toEqual(["run.failed #4 x1"]);
    expect(await brief(each)).toHaveLength(4);
    later(4 * HOUR);
    expect(await brief(rule)).toEqual(["run.failed #3 x2"]);
    expect(await brief(onlyFailures)).toEqual(["run.failed #3 x3", "run.failed #4 x1"]);

    await record(runOf("failed"), runOf("ok"), runOf("failed"));
    expect(await brief(rule)).toEqual(["run.failed #5 x1", "run.recovered #6 x1", "run.failed #7 x1"]);
    expect(await brief(onlyFailures)).toEqual(["run.failed #5 x1", "run.failed #7 x1"]);
  });

  test("pull machines that fail alike are one message, and so are their recoveries", async () => {
    const { addRule, record, brief } = await setUp();
    const rule = await addRule("fleet");
    const count = engine === "sqlite" ? 800 : 40;
    // Names without digits, which the comparison of errors would drop anyway.
    const machines = Array.from(
      { length: count },
      (_, at) => `m${String(at).replace(/\d/g, (digit) => "ghijklmnop"[digit])}`,
    );
    for (const half of [machines.slice(0, count / 2), machines.slice(count / 2)]) {
      await record(...half.map((machine) => pullOf(machine, "failed")));
      expect(await brief(rule)).toEqual([]);
      later(20_000);
    }
    later(20_000);
    expect(await brief(rule)).toEqual([`run.failed #${count} x${count}`]);

    await record(...machines.slice(0, 3).map((machine) => pullOf(machine, "ok")));
    expect(await brief(rule)).toEqual([]);
    later(MINUTE);
    expect(await brief(rule)).toEqual([`run.recovered #${count + 3} x3`]);
  });

  test("a check run's changes are drift, and a secret is told when a task first prints it", async () => {
    const { addRule, record, due } = await setUp();
    const rule = await addRule("all", { repeat_after: "0" });
    const printing = (variable) => ({ result: { exposed: ["vault"], exposed_from: [{ source: "vault", variable }] } });
    await record(runOf("changed"), runOf("ok", { check_mode: true }), runOf("changed", { check_mode: true }));
    await record(
      runOf("ok", printing("db_password")),
      runOf("ok", printing("db_password")),
      runOf("ok", printing("api_key")),
    );
    expect(await due(rule)).toMatchObject([
      {
        event: "drift.found",
        run: { id: 3, changed: 1 },
        changes: [{ host: "web1", task: "Start", url: "/results/3" }],
      },
      {
        event: "secret.exposed",
        run: { id: 4 },
        exposures: [{ task: "Start", source: "vault", variable: "db_password" }],
      },
      { event: "secret.exposed", run: { id: 6 }, exposures: [{ variable: "api_key" }] },
    ]);
  });

  test("a failure's message has its likely cause, unless that is another project's run on the same host", async () => {
    const { addRule, record, due } = await setUp();
    const rule = await addRule("shop", { projects: ["shop"], repeat_after: "0" });
    const messageAfterChangeBy = async (project, host) => {
      const change = () =>
        new RunBuilder({ project, playbook: "zebra.yml", at: Date.now() - 1000 })
          .task("Write", { action: "copy" })
          .result(host, "changed", { dest: "/etc/app.conf" })
          .end();
      const own = (outcome) => () =>
        runOf(outcome, { project: "shop", playbook: `${host}.yml`, host, msg: "/etc/app.conf is wrong" });
      for (const next of [own("ok"), change, own("failed")]) {
        later(MINUTE);
        await record(next());
      }
      const [failure] = await due(rule);
      return slackMessage(failure).text;
    };
    expect(await messageAfterChangeBy("shop", "web1")).toMatch(/\nLikely cause: Run 2 of zebra.yml/);
    expect(await messageAfterChangeBy("billing", "web2")).not.toContain("zebra");
  });

  test("each silence of a playbook, or of some of its machines, is told once", async () => {
    const { store, api, addRule, record, brief } = await setUp();
    const rule = await addRule("overdue", { events: ["overdue"], repeat_after: "1h" });
    const overdueAfter = async (wait) => {
      later(wait);
      await queueOverdue(store);
      await routeToStoredRules(store);
      later(MINUTE);
      return brief(rule);
    };
    await record(runOf("ok"));
    await api.get("playbooks/1/schedule", "PUT", { cron: "0 * * * *" });
    expect([await overdueAfter(0), await overdueAfter(2 * HOUR), await overdueAfter(2 * HOUR)]).toEqual([
      [],
      ["playbook.overdue #1 x1"],
      [],
    ]);
    await record(runOf("ok"));
    expect(await overdueAfter(2 * HOUR)).toEqual(["playbook.overdue #2 x1"]);

    const pull = (machine) => pullOf(machine, "ok", { playbook: "local.yml" });
    await record(pull("one"), pull("two"), pull("three"));
    await api.get("playbooks/3/schedule", "PUT", { cron: "0 * * * *" });
    later(4 * HOUR);
    await record(pull("three"));
    expect(await overdueAfter(0)).toEqual([expect.stringMatching(/^playbook.overdue #[34] x2$/)]);
  });
});
