import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { stringifyJson } from "../../db/model/codec/json.ts";
import { ansible, FIXTURES, spooledEvents, storedRuns, VERSIONS } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { startRelay } from "../support/relay.ts";
import { Site } from "../support/site.ts";

describe.each(VERSIONS)("ansible-core %s", (version) => {
  const planted = new Planted();
  let site, relay, folder, console, spool, run, adhoc;

  beforeAll(async () => {
    site = await Site.create();
    relay = await startRelay((await site.serve()).url);
    folder = planted.copy(join(FIXTURES, "secrets"));
    const env = {
      ANSIBLE_INVENTORY: "inventory.ini,inventory",
      PLAYTRAIL_URL: relay.url.replace("//", planted.fill("//ann:<<password_in_url>>@")),
      DEPLOY_TOKEN: planted.secret("environment_name"),
      INNOCENT: planted.secret("environment_fact"),
    };
    const answers = planted.fill(
      '{"Operator": "night-shift", "Phrase": "<<typed>>", "Code (output is hidden)": "<<paused>>"}',
    );
    const playbook = planted.fill(
      `ansible-playbook site.yml --diff --connection-password-file outside/connection.pass -e @vars/extra.yml
       -e given=<<given_with_e>> -e shop_motto=<<own_key>> -e unused=<<extra_var>>`,
    );
    const command = [
      "ansible",
      "web1",
      "-m",
      "shell",
      "-a",
      planted.fill("echo <<adhoc_argument>> --token <<adhoc_flag>>"),
    ];

    // With the server away, all of both runs stays in the spool to be searched.
    relay.intercept = (_request, response) => response.writeHead(401).end();
    const terminal = ["python", join(FIXTURES, "terminal.py"), answers, ...playbook.split(/\s+/)];
    console = (await ansible(site, folder, terminal, { version, env })).stdout;
    await ansible(site, folder, command, { version, env });
    spool = JSON.stringify([spooledEvents(site), await site.json(["spool", "list"])]);
    relay.intercept = () => false;
    await site.cli(["spool", "flush"]);
    [run, adhoc] = await storedRuns(await site.store());
  });
  afterAll(() => Promise.all([site.close(), relay.close()]));

  test("the playbook ran to its last task, which stops it with an error", () => {
    expect(run.run.error, console).toContain("Missing [redacted:vault]");
    expect(run.results.filter(({ outcome }) => outcome === "failed")).toEqual([]);
    expect(adhoc.results[0].content.stdout).toBe("[redacted:vault] --token [redacted:pattern]");
    expect(console.match(/Playtrail: .{20}/g)).toEqual(["Playtrail: This run has not rea"]);
  });

  test("the search finds secrets where they are", () => {
    expect(planted.foundIn(console).length).toBeGreaterThan(10);
  });

  test("no secret is in the spool, a request or the database", () => {
    const sent = relay.requests.map(({ text }) => text).join("");
    expect(sent).toContain("run.end");
    for (const text of [spool, sent, stringifyJson([run, adhoc])]) {
      expect(planted.foundIn(text)).toEqual([]);
      expect(text).not.toContain("739184625");
    }
  });

  test("nor is the checksum of a file that holds one", () => {
    for (const name of ["app.conf", "sealed.out", "licence.out", "content.out"]) {
      const data = readFileSync(join(folder, name));
      for (const hash of ["sha1", "md5"]) expect(spool).not.toContain(createHash(hash).update(data).digest("hex"));
    }
  });

  test.each([
    ["Inline", "left of [redacted:vault] and right"],
    ["Short", "pin [redacted:vault], [redacted:vault]"],
    ["Answers", "night-shift typed [redacted:prompt] [redacted:prompt] [redacted:prompt] [redacted:prompt]"],
    ["JSON reply", "[redacted:lookup]"],
    ["Managers again", "[redacted:lookup]"],
    ["Own pattern", "ticket ACME-[redacted:pattern]"],
    ["Readable", "it is true that 1 of 10 hosts, web1, is in applesauce"],
  ])("%s reads %j", (task, msg) => expect(run.result(task).content.msg).toBe(msg));

  test("a diff keeps its other lines, and loses the secret that it replaces", () => {
    expect([run.result("Template").content.diff].flat()[0]).toMatchObject({
      before: "listen = 80\nphrase = [redacted:vault]\n",
      after: "listen = 8080\nphrase = [redacted:vault]\n",
    });
  });

  test("no_log keeps statuses, open items and what describes a secret", () => {
    expect(run.result("Hidden failure")).toMatchObject({
      outcome: "ignored",
      content: { censored: "[redacted:no_log]" },
    });
    expect(run.result("Some items").content.results).toMatchObject([
      { censored: "[redacted:no_log]" },
      { msg: "an open item" },
    ]);
    expect(run.result("Own module").content.secrets[0].version).toBe("edition-one");
  });

  test("source files keep their line numbers, and encrypted ones only their header", () => {
    const content = (name) => run.files.find(({ path }) => path.endsWith(name)).content;
    expect(content("site.yml").split("\n").length).toBe(
      readFileSync(join(folder, "site.yml"), "utf8").split("\n").length,
    );
    expect(content("shop/vars/main.yml")).toBe("shop_port: 8080\nshop_db_password: [redacted:pattern]\n");
    expect(content("group_vars/web.yml")).toBe("$ANSIBLE_VAULT;1.2;AES256;main\n[redacted:vault]\n");
  });

  test("tasks that print a known secret are reported, and no others", () => {
    const exposing = run.notices.filter(({ kind }) => kind === "exposure").map(({ task }) => task);
    const names = run.tasks.filter(({ number }) => exposing.includes(number)).map(({ name }) => name);
    expect(names).toEqual(
      expect.arrayContaining(["Inline", "Template", "Print them", "Answers", "JSON reply", "By name"]),
    );
    for (const name of ["Gathering Facts", "Hidden", "Hidden fact", "Stat", "Content", "Own pattern", "Readable"]) {
      expect(names).not.toContain(name);
    }
  });
});
