/** One filter gives the same rows in the API, on its page, in the CLI and in a search. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { SCOPE_NAMES } from "../../db/model/filter-values.ts";
import { DAY } from "../../db/model/time/duration.ts";
import { RunBuilder } from "../support/events.ts";
import { ENGINES, Site } from "../support/site.ts";

const PAGES = { playbook: "/", task: "/tasks", host: "/hosts", result: "/playbooks/2/results" };

/** Each run has its own hosts, and each task one result, so that result N is task N's on host N. */
async function storeRuns(store) {
  const runs = [
    { at: Date.now() - 9 * DAY, name: "Old", labels: ["production"], git: { commit: "abc123" } },
    { at: Date.now() - 60_000, name: "New", labels: ["Prod"], check_mode: true },
    { at: Date.now() - 30_000, playbook: "backup.yml" },
  ].map((fields) => new RunBuilder(fields));
  runs[0].task("Ping", { action: "command", role: "nginx", tags: ["Web"] }).result("web1");
  runs[1].task("Reload", { action: "ansible.builtin.command", role: "acme.site.nginx" }).result("web2", "changed");
  runs[1].task("Ping", { action: "win_command", role: "nginx_exporter", tags: ["web"] }).result("web20", "failed");
  runs[2].task("Dump", { action: "shell", tags: ["website"] }).result("db1");
  for (const run of runs) await run.end().into(store);
}

type Case = [noun: keyof typeof PAGES, name: string, value: string, ids: number[], searched?: number[]];

/** `searched` are the results that the qualifier of that name finds. */
const CASES: Case[] = [
  ["playbook", "label", "prod", [2], [2, 3]],
  ["playbook", "since", "yesterday", [2, 3], [2, 3, 4]],
  ["playbook", "since", "1h30m", [2, 3], [2, 3, 4]],
  ["playbook", "until", "last night", [1], [1]],
  ["playbook", "status", "failed,running", [2]],
  ["playbook", "host_name", "WEB2", [2]],
  ["playbook", "git_commit", "BC1", [1]],
  ["task", "action", "command", [1, 2], [1, 2]],
  ["task", "action", "Ansible.Builtin.Command", [1, 2], [1, 2]],
  ["task", "role", "NGINX", [1, 2], [1, 2]],
  ["task", "tag", "web", [1, 3], [1, 3]],
  ["task", "label", "PROD", [2, 3], [2, 3]],
  ["task", "name", "pin", [1, 3]],
  ["host", "label", "prod", [2, 3]],
  ["host", "name", "WEB2", [2, 3]],
  ["result", "action", "command", [2]],
  ["result", "outcome", "changed,failed", [2, 3]],
  ["result", "host_name", "web2", [2]],
  ["result", "task_name", "PIN", [3]],
  ["result", "label", "production", []],
];

const sortedIds = (rows, field = "id") => rows.map((row) => row[field]).sort();

describe.each(ENGINES)("on %s", (engine) => {
  let site, server;
  beforeAll(async () => {
    site = await Site.create(engine, { TZ: "UTC" });
    await storeRuns(await site.store());
    server = await site.serve();
  });
  afterAll(() => site.close());

  async function idsOnPage(address, headers = {}) {
    const html = await (await server.fetch(address, { headers })).text();
    expect(html).not.toContain("was ignored");
    return [...html.matchAll(/href="[^"]*?(\d+)" class="row-link"/g)].map(([, id]) => Number(id)).sort();
  }

  test.each(CASES)("%ss with %s=%s", async (noun, name, value, ids, searched) => {
    const query = new URLSearchParams({ [name]: value });
    const [inRun, runFlags] = noun === "result" ? ["&playbook=2", ["-b", "2"]] : ["", []];
    const list = await server.get(`${noun}s?${query}${inRun}`);
    const found = {
      api: sortedIds(list.results),
      count: list.count,
      page: await idsOnPage(`${PAGES[noun]}?${query}`),
      cli: sortedIds(await site.json([noun, "list", `--${name}`, value, ...runFlags])),
    };
    expect(found).toEqual({ api: ids, count: ids.length, page: ids, cli: ids });
    if (!searched) return;
    const hits = await server.get(`search?${new URLSearchParams({ q: `${name}:"${value}"` })}`);
    expect(sortedIds(hits.results, "result_id")).toEqual(searched);
  });

  test.each(SCOPE_NAMES)("%s narrows every list of what belongs to a run, and the insights", async (name) => {
    for (const path of [
      "playbooks",
      "plays",
      "tasks",
      "hosts",
      "latesthosts",
      "results",
      "files",
      "insights/failures",
    ]) {
      expect((await server.get(path)).results, path).not.toEqual([]);
      expect((await server.get(`${path}?${name}=nothing`)).results, path).toEqual([]);
    }
  });

  test.each([
    ["/?name=backup", "playbooks?name_or_path=backup", [3]],
    ["/?host=web2&check=true", "playbooks?host_part=web2&check_mode=true", [2]],
    ["/?commit=abc", "playbooks?git_commit=abc", [1]],
    ["/?same=1&changed=false", "playbooks?same=1&changed=false", [1]],
    ["/tasks?playbook=backup&play=pla", "tasks?playbook_name_or_path=backup&play_name=pla", [4]],
    ["/tasks?run=2&line=5", "tasks?playbook=2&lineno=5", [3]],
    ["/tasks?action=comm", "tasks?action_part=comm", [1, 2, 3]],
    ["/tasks?role=export", "tasks?role_part=export", [3]],
    ["/hosts?since=7d&state=ok", "latesthosts?since=7d&state=ok", [4]],
    ["/playbooks/2/results?hostname=eb2&name=rel", "results?playbook=2&host_part=eb2&task_name=rel", [2]],
  ])("%s keeps the page's own meaning, which is %s", async (address, path, ids) => {
    const rows = (await server.get(path)).results.map((row) => (row.id ? row : row.host));
    expect([await idsOnPage(address), sortedIds(rows)]).toEqual([ids, ids]);
  });

  test("a page reads a time in its reader's zone", async () => {
    const anHourAgo = new Date(Date.now() - 3_600_000).toISOString().slice(0, 16);
    const inHonolulu = { cookie: "playtrail_zone=Pacific%2FHonolulu" };
    expect(await idsOnPage(`/?since=${anHourAgo}`)).toEqual([2, 3]);
    expect(await idsOnPage(`/?since=${anHourAgo}`, inHonolulu)).toEqual([]);
  });
});
