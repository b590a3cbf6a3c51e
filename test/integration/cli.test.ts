/** The resource commands. ara-differential.test.ts compares them with `ara`. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import stringWidth from "string-width";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parse as parseYaml } from "yaml";
import { FIXTURES } from "../support/ansible.ts";
import { RunBuilder } from "../support/events.ts";
import { HUGE, NASTY, storeHistory } from "../support/history.ts";
import { run } from "../support/process.ts";
import { ENGINES, Site, scratch } from "../support/site.ts";

const sites: any = {};
const cli = (command, options = {}, engine = "sqlite") => sites[engine].cli(command.split(" "), options);
const printed = async (...given: Parameters<typeof cli>) => (await cli(...given)).stdout;
const ids = async (command) => (await printed(`${command} -f value -c id`)).split("\n").filter(Boolean).map(Number);

beforeAll(async () => {
  for (const engine of ENGINES) {
    sites[engine] = await Site.create(engine, { TZ: "Asia/Tokyo" });
    await storeHistory(await sites[engine].store());
  }
});
afterAll(() => Promise.all(ENGINES.map((engine) => sites[engine].close())));

describe.each(ENGINES)("on %s", (engine) => {
  test("the first four commands print the same from the database and from a server", async () => {
    const env = { PLAYTRAIL_URL: (await sites[engine].serve()).url, PLAYTRAIL_DB: "/nowhere/unused.db" };
    const expected = {
      "playbook list --until 1d": /│ +3 │ failed \(interrupted\) │ \/srv\/ops\/site.yml .* 2026-01-12 21:00 │ +0.51s │/,
      "task list -b 1": /│ +1 │ completed │ Install .*│ apt /,
      "result list --task 2": /│ +4 │ failed \(rescued\) +│ web2 │ .* Not yet/,
      "result show 7 --long": /│ +msg: first try[\s\S]*│ content +│ msg: Port 8080 is closed/,
    };
    for (const [command, pattern] of Object.entries(expected)) {
      const [local, remote] = await Promise.all([printed(command, {}, engine), printed(command, { env }, engine)]);
      expect(local).toMatch(pattern);
      const [there, here] = [remote, local].map((table) => table.replace(/http:\S+| |─/g, ""));
      expect(there).toBe(here);
    }
  });
});

test.each([
  ["playbook list --since 2d", [4]],
  ["playbook list --since 2026-01-11T21:00 --until 13.01.2026 --order started", [2, 3]],
  ["playbook list --status completed --status running --ansible-version 2", []],
  ["playbook list --host-name db1 --sort-column duration --sort-descending", [2, 1]],
  ["task list -b latest", [6]],
  ["task list --playbook 1 --with-changed --role nginx", [1]],
  ["result list -b 1 --status failed --order id", [4, 7]],
  ["result list --status changed,ignored --order id", [1, 3, 9]],
  ["result list --with-diff --limit 1", [1]],
])("%s", async (command, expected) => expect(await ids(command)).toEqual(expected));

test("machine formats carry whole values, and no format carries an escape sequence", async () => {
  const formats = ["table", "json", "yaml", "csv", "value"];
  const [lists, shown] = await Promise.all(
    ["result list --task 2 --host 1 --resolve", "result show 3 --long"].map((command) =>
      Promise.all(formats.map((format) => printed(`${command} -f ${format}`))),
    ),
  );
  for (const output of [...lists, ...shown]) expect(output).toMatch(/^[\P{Cc}\n]*日本語[\P{Cc}\n]*$/u);
  expect([JSON.parse(shown[1]).content.msg, parseYaml(shown[2]).content.msg]).toEqual([NASTY, NASTY]);
  expect(await printed("task list -b 1 -f csv -c name --order id")).toContain(`\n"'=cmd|""a"" \\x1b[31mred`);
  expect((await sites.sqlite.json(["record", "show", "1"])).value).toEqual({ id: HUGE });
});

test("content and facts are shown only when asked for", async () => {
  const has = async (command, field) => field in JSON.parse(await printed(`${command} -f json`));
  expect(await Promise.all([has("result show 1", "content"), has("result show 1 --with-content", "content")])).toEqual([
    false,
    true,
  ]);
  expect(await Promise.all([has("host show 1", "facts"), has("host show 1 --with-facts", "facts")])).toEqual([
    false,
    true,
  ]);
});

test("on a terminal a table fits and has colour, unless NO_COLOR is set", async () => {
  const onTerminal = async (command, env = {}) => {
    const script = `stty cols 72; "$0" "$1" ${command}`;
    const args = [join(FIXTURES, "terminal.py"), "{}", "sh", "-c", script, process.execPath, process.env.TEST_PROGRAM];
    return (await run("python3", args, { env: { ...sites.sqlite.env, TERM: "xterm", ...env } })).stdout;
  };
  for (const command of ["playbook list", "result list -b 1", "task list --long", "playbook show 1 --long"]) {
    const table = await onTerminal(command);
    expect(table).toContain("\x1b[31mfailed");
    expect(Math.max(...table.split(/\r?\n/).map((line) => stringWidth(line))), command).toBeLessThanOrEqual(72);
  }
  expect(await onTerminal("result list -b 1", { NO_COLOR: "1" })).not.toContain("\x1b");
});

test("a closed pipe is quiet", async () => {
  const site = await Site.create();
  const wide = new RunBuilder().task("Ping");
  for (let host = 0; host < 2000; host++) wide.result(`node${host}`);
  await wide.end().into(await site.store());
  for (const command of ["result list --limit 2000 -f json", "export", "report 1 -f junit"]) {
    const args = [
      "-c",
      `set -o pipefail; "$0" "$1" -q ${command} | head -c 1`,
      process.execPath,
      process.env.TEST_PROGRAM,
    ];
    expect(await run("bash", args, { env: site.env }), command).toMatchObject({ code: 0, stderr: "" });
  }
  await site.close();
});

test.each([
  ["playbook show 99", 1, "playtrail: There is no playbook 99.\n"],
  ["task list -b 99", 1, "playtrail: There is no playbook 99.\n"],
  ["task list --order size", 1, /^playtrail: order: must be one of id, .*"size"\n$/],
  ["task list -c nmae", 1, /no column "nmae"\. Choose among id, status, name/],
  [
    "playbook list --server http://127.0.0.1:1",
    1,
    /^playtrail: Cannot reach http:\/\/127.0.0.1:1: .*ECONNREFUSED.*\n$/,
  ],
  ["playbook list --server localhost:9191", 1, /must be a URL that begins with http/],
  ["playbook list --since 01/02/2026", 2, /either way round/],
  ["result list --status broken", 2, /Allowed choices are ok, failed/],
  ["host list --with-failed --without-failed", 2, /cannot be used with/],
  ["task show latest", 2, /whole number/],
  ["playbook lsit", 2, /Did you mean list/],
])("%s exits with %i", async (command, code, message) => {
  const ended = await cli(command);
  expect([ended.code, ended.stdout]).toEqual([code, ""]);
  expect(ended.stderr).toMatch(message);
});

test("a long output follows its table, whole", async () => {
  const site = await Site.create();
  const stdout = Array.from({ length: 20_000 }, (_, line) => `line ${line}`).join("\n");
  await new RunBuilder()
    .task("Build")
    .result("web1", "ok", { stdout })
    .into(await site.store());
  const shown = await site.cli(["result", "show", "1", "--long"]);
  expect(shown.stdout.split("┘\n")[1]).toBe(`\ncontent:\nstdout: |-\n${stdout.replace(/^/gm, "  ")}\n`);
  await site.close();
});

test("with no server, watch ends when the run has long been silent", async () => {
  const site = await Site.create();
  await new RunBuilder().task("Hang").into(await site.store());
  expect(await site.json(["playbook", "list"])).toMatchObject([{ status: "running" }]);
  expect((await site.cli(["playbook", "watch"], { env: { PLAYTRAIL_EXPIRE_AFTER: "1s" } })).code).toBe(3);
  await site.close();
});

test("an empty database says how to begin, and gives programs an empty list", async () => {
  const site = await Site.create();
  expect(await site.cli(["playbook", "list"])).toMatchObject({
    code: 0,
    stdout: "",
    stderr: expect.stringContaining("playtrail setup"),
  });
  expect(await site.json(["result", "list", "-c", "summary"])).toEqual([]);
  expect((await site.cli(["playbook", "show", "latest"])).stderr).toBe(
    "playtrail: No playbook has been recorded yet.\n",
  );
});

test("completion offers commands, flags and their values", async () => {
  const script = await printed("completion bash");
  const offers = async (line) => {
    const ask = `COMP_WORDS=(playtrail ${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _playtrail; echo "\${COMPREPLY[*]}"`;
    return (await run("bash", [], { input: script + ask })).stdout.trim();
  };
  const lines = [
    "pla",
    "-q playbook pr",
    "task list --name show --with-w",
    "result list -f y",
    "playbook watch ''",
    "export -o ''",
  ];
  expect(await Promise.all(lines.map(offers))).toEqual([
    "playbook play",
    "prune",
    "--with-warnings",
    "yaml",
    "latest",
    "",
  ]);
});

test("expire, prune and delete change nothing without leave, and prune spares a pinned run", async () => {
  const log = join(scratch(), "log");
  const on = (command) => cli(command, {}, "postgres");
  const left = async () => (await on("playbook list -f value -c id -c status --order id")).stdout;
  const before = await left();
  expect((await on("expire --hours 0")).stdout).toMatch(/^Would expire playbook 4 \(\/srv\/ops\/patch.yml\)/);
  expect((await on("playbook prune --days 1")).stdout).toMatch(
    /^Would delete playbook 1 .*\nWould delete playbook 3 .*\n$/,
  );
  expect((await on("playbook delete 1 99")).code).toBe(1);
  expect(await left()).toBe(before);

  await on("expire --hours 0 --confirm");
  await on("playbook prune --days 1 --name deploy --confirm");
  expect(await left()).toBe("2 completed\n3 failed\n4 expired\n");
  await on("playbook prune --days 1 --confirm");
  expect(await on(`-q playbook delete latest latest --log-file ${log}`)).toMatchObject({ code: 0, stderr: "" });
  expect(readFileSync(log, "utf8")).toContain("Deleted playbook 4.");
  expect(await left()).toBe("2 completed\n");
});
