import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { parseEvents } from "../../db/model/events/parse.ts";
import { HOUR } from "../../db/model/time/duration.ts";
import { changes } from "../../db/schema/index.ts";
import { ingest } from "../../db/write/ingest/index.ts";
import { ansible, project } from "../support/ansible.ts";
import { RunBuilder, toLines } from "../support/events.ts";
import { localApi } from "../support/local-api.ts";
import { ENGINES, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const CONF = "/etc/nginx/nginx.conf";
const git = { commit: "abc1234def", remote: "git@github.com:ops/site.git" };
const begin = (hours, start = {}) => new RunBuilder({ at: Date.now() - hours * HOUR, git, ...start });
const item = (name, changed) => ({ item: name, ansible_loop_var: "item", changed });

function template(run, text) {
  const content = { dest: CONF, diff: [{ before: "old\n", after: `${text}\n` }] };
  return run
    .task("Configure", { action: "template" })
    .result("web1", "changed", content)
    .result("web10", "changed", content);
}

describe.each(ENGINES)("changes on %s", (engine) => {
  let site, store, api;
  beforeEach(async () => {
    site = await newSite(engine);
    store = await site.store();
    api = localApi(store);
  });
  const list = async (query = "") => (await api.get(`changes?${query}`)).results;
  const lines = async (query?) => (await list(query)).map(({ host, kind, name }) => `${host} ${kind} ${name}`);

  test("a file's history spans playbooks and ad-hoc commands, without check runs", async () => {
    await template(begin(2, { user: "ada" }), "second")
      .end()
      .into(store);
    await template(begin(5, { playbook: "first.yml", environment: "staging" }), "first")
      .end()
      .into(store);
    await template(begin(1, { check_mode: true }), "never")
      .end()
      .into(store);
    const adHoc = begin(0.5, {
      kind: "adhoc",
      sudo_user: "grace",
      arguments: { module_args: `path=${CONF} regexp=a` },
    });
    await adHoc.task("replace", { action: "replace", file: null }).result("web1", "changed").end().into(store);
    const other = begin(9).task("Near", { action: "file" }).result("web1", "changed", { path: "/etc/nginx-old" });
    await other.end().into(store);

    expect(await list(`host=web1&path=${CONF}`)).toMatchObject([
      { user: "grace", run_kind: "adhoc", diff: null },
      {
        user: "ada",
        task: "Configure",
        diff: expect.stringMatching(/-old\n\+second/),
        commit_url: expect.stringMatching(/github.com\/ops\/site\/commit\/abc1234def/),
      },
      { playbook: "first.yml", diff: expect.stringMatching(/\+first/) },
    ]);
    const counts = {
      "path=/etc/nginx/": 5,
      "path=/": 6,
      "path=*.conf&host=web1*": 5,
      "environment=staging": 2,
      "since=3h": 3,
      "user=grace": 1,
      "playbook=1": 2,
      "path=/etc/%25": 0,
      "kind=package,user": 0,
      "path=": 6,
    };
    for (const [query, count] of Object.entries(counts)) expect(await list(query), query).toHaveLength(count);
    expect((await api.get("changes?limit=4")).next).toBe("/api/v1/changes?limit=4&offset=4");
    expect(await api.ask("changes?since=soon")).toMatchObject({
      status: 400,
      detail: expect.stringMatching(/^since: must be a time/),
    });
    const { stdout } = await site.cli(["changes", "--host", "web1", "--path", CONF]);
    expect(stdout).toMatch(/by grace.*by ada, abc1234.*\+second.*\+first/s);
  });

  function loopRun() {
    const run = begin(1).file("site.yml", "- apt: name={{ item }}\n- file: {path: /a}\n  check_mode: true\n");
    const results = [item("git", true), item("vim", false), item("zsh", true), { ...item("x", false), failed: true }];
    run.task("Install", { action: "apt", line: 1 }).result("web1", "ignored", { results }, { changed: true });
    run.task("Only looks", { action: "file", line: 2 }).result("web1", "changed", { path: "/a" });
    run.task("Sort", { action: "group_by" }).result("web1", "changed");
    run.task("Reload", { action: "service" }).result("web1", "changed", { name: "haproxy" }, { delegated_to: ["lb1"] });
    return run.end().events;
  }
  const OF_LOOP_RUN = ["lb1 service haproxy", "web1 package zsh", "web1 package git"];

  test("loop items and delegates count, also when the events come backwards", async () => {
    const [start, ...rest] = loopRun();
    for (const event of [start, ...rest.reverse()]) await ingest(store, parseEvents(toLines([event])));
    expect(await lines()).toEqual(OF_LOOP_RUN);
    expect(await list("host=lb1")).toMatchObject([{ delegated_from: "web1" }]);
    expect(await list("package=zsh")).toMatchObject([{ item: "zsh", outcome: "ignored" }]);
  });

  test("they follow edits and deletes", async () => {
    await ingest(store, parseEvents(toLines(loopRun())));
    expect(await lines()).toEqual(OF_LOOP_RUN);
    await api.get("results/4", "PATCH", { content: { name: "nginx" } });
    await api.get("tasks/1", "PATCH", { action: "user" });
    expect(await lines()).toEqual(["lb1 service nginx", "web1 user zsh", "web1 user git"]);
    await api.get("results/1", "DELETE");
    expect(await list()).toMatchObject([{ result_id: 4 }]);
    await api.get("playbooks/1", "DELETE");
    expect(await store.db.select().from(changes)).toEqual([]);
  });
});

test("real modules name what they touched", async () => {
  const site = await newSite();
  const folder = project({
    "site.yml": `
- hosts: web1
  gather_facts: false
  tasks:
    - copy: {content: "a\\n", dest: "{{ playbook_dir }}/{{ item }}"}
      loop: [one, two]
    - lineinfile: {path: "{{ playbook_dir }}/one", line: b}
    - blockinfile: {path: "{{ playbook_dir }}/two", block: c}
    - replace: path=one regexp=a replace=z
    - command: echo hello
    - getent: {database: passwd, key: root}
`,
  });
  expect(await ansible(site, folder, ["ansible-playbook", "site.yml"])).toMatchObject({ code: 0 });
  const [one, two] = ["one", "two"].map((name) => join(folder, name));
  const listed = await site.json(["changes"]);
  expect(listed.map(({ name, message }) => name ?? message)).toEqual(["echo hello", "one", two, one, two, one]);
  expect(await site.json(["facts", "getent_passwd.root.1=0"])).toMatchObject([{ host: "web1" }]);
});
