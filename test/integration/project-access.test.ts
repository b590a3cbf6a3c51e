/** Two projects that share hosts, labels, task names and stored bodies. Every other text of the second is planted. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createToken } from "../../db/access/tokens.ts";
import { limitedTo } from "../../db/engine/project-limit.ts";
import { INSIGHT_KINDS } from "../../db/model/insight-kinds.ts";
import * as schema from "../../db/schema/index.ts";
import { dumpRun } from "../support/dump.ts";
import { RunBuilder, smallRun } from "../support/events.ts";
import { bearer } from "../support/http.ts";
import { agentOverHttp } from "../support/mcp.ts";
import { ENGINES, siteMaker } from "../support/site.ts";
import { everyRequest, walkAs, where } from "../support/walk.ts";

const PLANTED = "zebra";
const HOUR = 3_600_000;
const newSite = siteMaker(afterAll);

function runOf(project: string, hoursAgo: number, outcome: string, start = {}) {
  const own = (noun) => `${project}-${noun}`;
  const run = new RunBuilder({
    at: Date.now() - hoursAgo * HOUR,
    root: `/srv/${project}`,
    project,
    environment: "production",
    name: own("run"),
    labels: ["shared", own("label")],
    user: own("user"),
    controller: own("controller"),
    git: { commit: own(`commit${hoursAgo}`), branch: own("branch"), remote: `https://${project}.example/x.git` },
    arguments: { extra_vars: [own("variable")] },
    ...start,
  });
  run.file("site.yml", `# ${own("source")} ${hoursAgo}\n`).file("shared.yml", "the same file");
  run.play(own("play")).task("Gather", { action: "setup" });
  for (const host of ["web1", own("host")]) {
    const facts = { ansible_distribution: own("linux"), ansible_kernel: `6.${hoursAgo}`, [own("fact")]: own("value") };
    run.add("host", { host, groups: ["web", own("group")], facts }).result(host, "ok", { msg: "the same body" });
  }
  const diff = { before: "a\n", after: `${own("line")}\n` };
  run.task(own("task"), { action: "copy", role: own("role"), tags: [own("tag")] });
  run.result(
    "web1",
    "changed",
    { dest: `/etc/${own("file")}`, diff, deprecations: [{ msg: own("warning") }] },
    {
      exposed: ["vault"],
      exposed_from: [{ source: "vault", variable: own("secret") }],
    },
  );
  run.task("Check").result("web1", outcome, { msg: `${own("error")} in common` });
  return run.add("record", { key: own("key"), value: own("record") });
}

const WORDS = [
  PLANTED,
  "common",
  "same body",
  "web1",
  "Check",
  "fact:distribution",
  `fact:${PLANTED}-fact`,
  "status:failed",
];
const QUERIES = [
  ...WORDS.map((q) => `search?q=${encodeURIComponent(q)}`),
  ...INSIGHT_KINDS.map((kind) => `insights/${kind}`),
  ...["playbooks", "hosts", "latesthosts", "tasks", "results", "facts", "changes", "overview", "trends"].flatMap(
    (list) =>
      [`project=${PLANTED}`, `group=${PLANTED}-group`, "label=shared", "group=web", "environment=production"].map(
        (filter) => `${list}?${filter}`,
      ),
  ),
  ...[
    "compare?a=1&b=2",
    "compare?a=2&b=1",
    "compare?b=1",
    "compare?b=4",
    "compare?a=2&b=4",
    "why?playbook=1",
    "why?playbook=4",
  ],
  ...[
    "playbooks/latest",
    "playbooks/latest/events",
    "playbooks?same=1",
    "playbooks?status=failed",
    "playbooks?host_name=web1",
  ],
  ...["results?playbook=1", "results?task=1", "results?host=1", "results?status=failed", "results?host_name=web1"],
  ...["latesthosts/web1", `latesthosts/${PLANTED}-host`, "hosts?retired=false", "insights/hosts?silent_after=1h"],
  ...[
    "facts?facts=distribution,kernel&count=distribution",
    "facts?facts=distribution&format=csv",
    `facts?where=${PLANTED}-fact`,
  ],
  ...[
    "views/pulse?playbook=1",
    "views/run-choices?other=1",
    "views/run-choices?q=run&other=2",
    "views/fact-names?q=fact",
  ],
].map((path) => ({ method: "GET", path: `/api/v1/${path}`, headers: {} }));

const PAGES = [
  ...["/search?q=common", "/search?q=web1", "/compare?a=1&b=2", "/compare?b=4", "/?same=1", "/hosts/2?view=facts"],
  ...["/hosts/2?view=changes", "/facts?facts=distribution", "/playbooks/4", "/overview/4"],
  ...INSIGHT_KINDS.map((kind) => `/insights?kind=${kind}`),
].map((path) => ({ method: "GET", path, headers: {} }));

describe.each(ENGINES)("on %s", (engine) => {
  let server, store;
  const tokens: Record<string, string> = {};
  const hidden = [];
  const token = async (...grants) => {
    const given = grants.map((text) => ({ role: text.split(":")[0], project: text.split(":")[1] ?? null }));
    return (await createToken(store, "test", { grants: given })).secret;
  };
  const ask = (who, path, method = "GET", body?) =>
    server.ask(path, { method, headers: bearer(tokens[who] ?? who), body: body && JSON.stringify(body) });
  const dumpHidden = () => Promise.all(hidden.map((id) => dumpRun(store, id)));

  beforeAll(async () => {
    const site = await newSite(engine);
    store = await site.store();
    // So that the id 1 is the other project's in each table.
    const first = new RunBuilder({ project: PLANTED, environment: PLANTED, name: PLANTED, labels: [PLANTED] });
    first.file("site.yml", PLANTED).play(PLANTED).task(PLANTED).result(PLANTED, "failed", { msg: PLANTED });
    hidden.push(await first.add("record", { key: PLANTED, value: PLANTED }).end().into(store));
    for (const [hoursAgo, outcome] of [
      [9, "failed"],
      [7, "ok"],
      [5, "failed"],
    ] as const) {
      await runOf("shop", hoursAgo, outcome).end().into(store);
    }
    for (const [hoursAgo, outcome] of [
      [8, "ok"],
      [4, "failed"],
      [3, "ok"],
      [2, "failed"],
    ] as const) {
      hidden.push(await runOf(PLANTED, hoursAgo, outcome).end().into(store));
    }
    hidden.push(await runOf(PLANTED, 0, "failed").into(store));
    for (const role of ["read", "record", "admin"]) tokens[role] = await token(`${role}:shop`);
    tokens.all = await token("admin");
    server = await site.serve();
  });

  test("no route or page shows a reader a word of the other project, and an admin of all sees them", async () => {
    const requests = [...PAGES, ...QUERIES];
    for (const id of [1, 2]) {
      const { routes, pages } = everyRequest(id);
      requests.push(
        ...routes,
        ...pages.filter(({ path, headers }) => !path.includes("_next") && Object.keys(headers).length < 2),
      );
    }
    const unique = [...new Map(requests.map((request) => [JSON.stringify(request), request])).values()];
    // An answer may repeat what was asked.
    const shows = ({ path, body }) => !path.includes(PLANTED) && body.includes(PLANTED);
    const answers = await walkAs(server, tokens.read, unique);
    expect(where(answers, shows)).toEqual([]);
    expect(where(answers, ({ status }) => status >= 500)).toEqual([]);
    for (const path of ["/", "/hosts", "/facts", "/changes", "/overview", "/search?q=common", "/metrics"]) {
      expect(answers.find((answer) => answer.path === path).body, path).toContain("shop");
      const [whole] = await walkAs(server, tokens.all, [{ method: "GET", path, headers: {} }]);
      expect(whole.body, path).toContain(PLANTED);
    }
  });

  test("an agent with a reader's token sees no word of it either", async () => {
    const calls = [
      ["why", {}],
      ["why", { run: 1 }],
      ["search", { query: "common" }],
      ["status", {}],
      ["changes", {}],
      ["facts", { facts: ["distribution"] }],
      ["runs", {}],
      ["runs", { id: 1 }],
      ["results", {}],
      ["results", { id: 1 }],
    ] as const;
    const showing = async (who) => {
      const agent = await agentOverHttp(server.url, tokens[who]);
      const texts = await Promise.all(calls.map(async ([name, input]) => (await agent.call(name, input)).text));
      await agent.close();
      return texts.filter((text) => text.includes(PLANTED)).length;
    };
    expect([await showing("read"), await showing("all")]).toEqual([0, calls.length]);
  });

  test("an admin or a recorder of one project can change nothing of the other, nor of the server", async () => {
    const before = await dumpHidden();
    for (const role of ["record", "admin"]) {
      const answers = await walkAs(server, tokens[role], everyRequest(1).routes);
      expect(where(answers, ({ body }) => body.includes(PLANTED))).toEqual([]);
      expect(where(answers, ({ method, status }) => status >= 500 || (method !== "GET" && status < 400))).toEqual([]);
      expect(where(answers, ({ path, status }) => /admin|audit/.test(path) && status !== 403)).toEqual([]);
    }
    expect((await ask("admin", "%61dmin/users")).status).toBe(403);
    expect((await server.fetch("/%61dmin/tokens", { headers: bearer(tokens.admin) })).status).toBe(404);
    expect(await dumpHidden()).toEqual(before);
  });

  test("a table that is about no run is empty, and so are all for someone without a project", async () => {
    expect(await limitedTo(store, ["shop"]).db.select().from(schema.tokens)).toEqual([]);
    for (const table of Object.values(schema).filter((one) => one !== schema.bodies)) {
      expect(await limitedTo(store, []).db.select().from(table)).toEqual([]);
    }
  });

  test("a reader's answers are those of a server that never had the other project", async () => {
    const requests = [...QUERIES, ...[1, 2, 4].flatMap((id) => everyRequest(id).routes)].filter(
      ({ method, path }) => method === "GET" && !/admin|audit|whoami|openapi/.test(path),
    );
    const answersOf = async (who) =>
      (await walkAs(server, tokens[who], requests)).map(({ request, status, body }) => {
        const timeless = body.replace(/"(since|until)":"[^"]*"/g, "").replace(/<time.*?<\/time>/g, "");
        // The rest of the metrics is the server's own, for those who may read all.
        return [
          request,
          status,
          request.endsWith("/metrics") ? body.match(/^playtrail_(runs|results|last).*/gm) : timeless,
        ];
      });
    const limited = await answersOf("read");
    expect(await (await server.fetch("/metrics", { headers: bearer(tokens.read) })).text()).not.toContain("ingest");

    for (const id of hidden) expect((await ask("all", `playbooks/${id}`, "DELETE")).status).toBe(204);
    for (const { id, name } of (await ask("all", "labels")).results) {
      if (name.includes(PLANTED)) await ask("all", `labels/${id}`, "DELETE");
    }
    expect(limited).toEqual(await answersOf("all"));
    expect(limited).toEqual(await answersOf("read"));
  });

  test("a recorder cannot write into another project, however the run comes by it", async () => {
    const offer = (run) => server.offer(run.lines, bearer(tokens.record));
    const refused = { status: 403, code: "wrong_project", detail: expect.stringContaining("only into shop") };
    expect(await offer(smallRun({ project: "billing" }))).toMatchObject(refused);
    expect(await offer(smallRun({ root: "/srv/billing" }))).toMatchObject(refused);
    expect(
      await ask("record", "playbooks", "POST", { ansible_version: "2.18", path: "/srv/billing/a.yml" }),
    ).toMatchObject(refused);
    expect((await ask("all", "playbooks?project=billing")).count).toBe(0);

    const run = new RunBuilder({ project: "shop" }).task("Ping");
    const { id } = (await offer(run)).runs[0];
    expect(await offer(run.add("run.update", { project: "billing" }))).toMatchObject(refused);
    run.events.pop();
    await ask("all", "scopes/assign", "POST", { playbooks: [id], project: "billing" });
    expect(await offer(run.add("run.update", { project: "shop" }))).toMatchObject(refused);
    expect((await ask("all", `playbooks/${id}`)).project).toBe("billing");
  });

  test("a job that would adopt its template's older runs leaves those of another project", async () => {
    const ci = { system: "AWX", job: "Deploy #1", url: "https://awx.example.org/#/jobs/1" };
    const older = await smallRun({ ci }).into(store);
    const job = () => new RunBuilder({ ci, template: { name: "Deploy", id: "7" }, project: "shop" }).lines;
    await server.post(job(), bearer(tokens.record));
    expect((await ask("all", `playbooks/${older}`)).project).toBe("awx.example.org");
    await server.post(job(), bearer(tokens.all));
    expect((await ask("all", `playbooks/${older}`)).project).toBe("shop");
  });

  test("each project has its own role", async () => {
    const [blog, wiki] = [
      await smallRun({ project: "blog" }).into(store),
      await smallRun({ project: "wiki" }).into(store),
    ];
    const mixed = await token("read:blog", "admin:shop", "record:wiki");
    const status = async (path, method?, body?) => (await ask(mixed, path, method, body)).status;
    expect([await status(`playbooks/${blog}`), await status(`playbooks/${wiki}`)]).toEqual([200, 404]);
    for (const [method, path, body] of [
      ["PUT", "/pin"],
      ["PUT", "/schedule", { cron: "0 1 * * *" }],
      ["PATCH", "", { name: "edited" }],
      ["DELETE", ""],
    ] as const) {
      expect(await status(`playbooks/${blog}${path}`, method, body), method + path).toBe(403);
      expect(await status(`playbooks/3${path}`, method, body), method + path).toBeLessThan(300);
    }
    const offer = async (project) => (await server.offer(smallRun({ project }).lines, bearer(mixed))).status;
    expect([await offer("wiki"), await offer("shop"), await offer("blog")]).toEqual([200, 200, 403]);
  });

  test("a host's latest run and facts follow its runs into another project, and roles follow a rename", async () => {
    const [earlier, later] = [
      await runOf("left", 2, "ok").end().into(store),
      await runOf("left", 1, "ok").end().into(store),
    ];
    const [left, right] = [await token("read:left"), await token("read:right")];
    const seenBy = async (who) => [
      (await ask(who, "latesthosts/web1")).host.playbook.id,
      JSON.stringify((await ask(who, "facts?host=web1&facts=kernel")).results).match(/"6\.\d"/)[0],
    ];
    await ask("all", "scopes/assign", "POST", { playbooks: [later], project: "right" });
    expect([await seenBy(left), await seenBy(right)]).toEqual([
      [earlier, '"6.2"'],
      [later, '"6.1"'],
    ]);
    await ask("all", "scopes/rename", "POST", { kind: "project", from: "left", to: "west" });
    expect(await seenBy(left)).toEqual([earlier, '"6.2"']);
    expect((await ask(left, "whoami")).grants).toEqual([{ role: "read", project: "west" }]);
  });
});
