import { describe, expect, test } from "vitest";
import { parseConditions } from "../../db/model/fleet/fact-conditions.ts";
import { dueByRhythm, learnInterval, readCron } from "../../db/model/fleet/rhythm.ts";
import { readDefinition } from "../../db/model/fleet/task-definition.ts";
import { touchedBy } from "../../db/model/fleet/touched.ts";
import { packageVersionKey } from "../../db/model/fleet/versions.ts";
import { commitUrl } from "../../db/model/forge.ts";
import { DAY, HOUR, MINUTE } from "../../db/model/time/duration.ts";

test.each([
  ["deb", "1.0~~ 1.0~rc1 1.0 1.0-1~bpo1 1.0-1 1.0-1+deb12u1 1.0-1.1 1.0-10 1.0a 1.0+dfsg 1.0.1 1.9 1.10 1:0.1"],
  ["rpm", "1.0~rc1-1 1.0-1.el9 1.0-1.el9_3 1.0-1.1.el9 1.0-10.el9 1.0^git1-1 1.0a-1 1.0.1-1 1.10-1 1:0.1-1 10:0-1"],
] as const)("%s versions sort as their manager sorts them", (scheme, ascending) => {
  const keys = ascending.split(" ").map((text) => packageVersionKey(text, scheme, { epoch: true, revision: true }));
  expect([...new Set(keys)].sort()).toEqual(keys);
});

test.each([
  ["x<3.0.13", { value: "3.0.9-1", scheme: "deb" }, true],
  ["x<3.0.13", { value: "3.0.13-1~deb12u1", scheme: "deb" }, false],
  ["x<3.0.13-1", { value: "3.0.13-1~deb12u1", scheme: "deb" }, true],
  ["x>3.0.13", { value: "3.0.13-1", scheme: "deb" }, false],
  ["x=3.0.13", { value: "1:3.0.13-4.el9", scheme: "rpm" }, true],
  ["x=3.0.*", { value: "1:3.0.13-4.el9", scheme: "rpm" }, true],
  ["x<3.0.13", { value: "1:1.1.1k-9.el8", scheme: "rpm" }, true],
  ["x<0:3.0.13", { value: "1:1.1.1k-9.el8", scheme: "rpm" }, false],
  ["x < 6", { value: ["5.14.0-1", "6.1-1"], scheme: "rpm" }, true],
  ["x>=9.10", { value: "9.4" }, false],
  ["x>0.25", { value: 0.5 }, true],
  ["x<10", { value: "NA" }, false],
  ["x=debian", { value: "Debian" }, true],
  ["x!=Deb*", { value: "Debian" }, false],
  ["x!=Debian", undefined, false],
  ['x="a, b and c"', { value: "a, b and c" }, true],
  ["x=10.0.0.2", { value: ["10.0.0.1", "10.0.0.2"] }, true],
  ["x=false", { value: false }, true],
  ["!x", undefined, true],
  ["x", undefined, false],
])("the condition %s on %j is %s", (typed, fact: any, holds) => {
  expect(parseConditions(typed).map((condition) => condition.holds(fact))).toEqual([holds]);
});

test.each([
  ["x<", /is no condition/],
  ["x=>3", /is no condition/],
  ["x<old", /needs a number or a version/],
  ['x="a', /quote is not closed/],
  ["kernel 6", /not the name of a fact/],
  ["packages=1", /Name one of the packages/],
])("the condition %s is refused", (typed, cause) => {
  expect(() => parseConditions(typed)).toThrow(cause);
});

describe("a rhythm", () => {
  const hours = (...offsets) => offsets.map((offset) => offset * HOUR);

  test("is learned through jitter and runs by hand, and not from few or irregular runs", () => {
    expect(learnInterval(hours(0, 24.1, 30, 48, 72.2, 73, 96, 120)) / DAY).toBeCloseTo(1, 1);
    expect(learnInterval(hours(0, 24, 48, 72))).toBeUndefined();
    expect(learnInterval(hours(0, 5, 52, 122, 125, 241, 260, 400))).toBeUndefined();
    expect(learnInterval([0, 3, 6, 9, 12, 15].map((minute) => minute * MINUTE))).toBeUndefined();
  });

  test("knows weekends and nights", () => {
    const weekdays = [0, 1, 2, 3, 4, 7, 8, 9, 10, 11].map((day) => day * DAY);
    expect(dueByRhythm(weekdays, learnInterval(weekdays))).toBe(14 * DAY);
    expect(dueByRhythm(weekdays.slice(0, -1), DAY)).toBe(11 * DAY);
    const officeHours = [0, 24].flatMap((day) => hours(9, 10, 11, 12, 13, 14, 15).map((time) => time + day * HOUR));
    expect(dueByRhythm(officeHours, learnInterval(officeHours))).toBe(57 * HOUR);
  });

  test("can be a cron expression in a time zone", () => {
    const due = readCron("30 2 * * 1-5", "Europe/Berlin").dueAfter(Date.parse("2026-03-27T01:29:50Z"));
    expect(new Date(due).toISOString()).toBe("2026-03-30T00:30:00.000Z");
    expect(readCron("@daily", "UTC").secondLastBefore(5.5 * DAY)).toBe(4 * DAY);
    for (const bad of ["", "61 * * * *", "* * * *", "0 0 30 2 *", "2030-01-01T00:00:00", "@reboot"]) {
      expect(() => readCron(bad, "UTC"), bad).toThrow(/is no cron expression/);
    }
    expect(() => readCron("* * * * *", "Mars")).toThrow(/is no time zone/);
  });
});

test.each([
  ["git@github.com:Ops/Site.git", "https://github.com/Ops/Site/commit/"],
  ["https://ci:token@gitlab.example.org:8443/a/b/c.git/", "https://gitlab.example.org:8443/a/b/c/-/commit/"],
  ["ssh://git@codeberg.org:2222/ops/site", "https://codeberg.org/ops/site/commit/"],
  ["git@bitbucket.org:ops/site.git", "https://bitbucket.org/ops/site/commits/"],
  ["https://git.example.org/scm/ops/site.git", "https://git.example.org/projects/OPS/repos/site/commits/"],
  ["ssh://git@git.example.org:7999/ops/site.git", "https://git.example.org/projects/OPS/repos/site/commits/"],
  ["git@ssh.dev.azure.com:v3/org/ops/site", "https://dev.azure.com/org/ops/_git/site/commit/"],
  ["https://org@dev.azure.com/org/ops/_git/site", "https://dev.azure.com/org/ops/_git/site/commit/"],
  ["/srv/git/site.git", undefined],
  ["../ops/site", undefined],
  ["file:///srv/ops/site.git", undefined],
  ["backup@nas:/srv/git/site.git", undefined],
])("a commit of %s", (remote, start) => {
  expect(commitUrl(remote, "abc1234")).toBe(start && `${start}abc1234`);
});

test.each([
  [
    "apt",
    { stdout: "Setting up libssl3:amd64 (3.0.11) ...\r\nRemoving exim4 (4.96) ..." },
    {},
    "package libssl3,exim4",
  ],
  ["ansible.builtin.dnf", { results: ["Installed: httpd-tools-2.4.57-5.el9.x86_64"] }, {}, "package httpd-tools"],
  ["yum", { changes: { installed: ["git"], updated: [["bash", "4.2 from base"]] } }, {}, "package git,bash"],
  ["pip", { stdout: "Successfully installed a-b-1.0 c-2" }, {}, "package a-b,c"],
  ["package", {}, { name: ["nginx=1.22", "{{ other }}"] }, "package nginx"],
  ["apt", { cache_updated: true }, { update_cache: true }, "package "],
  ["systemd", { name: "nginx.service" }, {}, "service nginx"],
  ["user", { invocation: { module_args: { name: "ada" } } }, {}, "user ada"],
  ["lineinfile", { diff: [{ before_header: "/etc/hosts (content)" }] }, {}, "file /etc/hosts"],
  ["replace", { item: { to: "motd" }, ansible_loop_var: "item" }, { path: "/etc//{{ item.to }}" }, "file /etc/motd"],
  ["acme.tools.cert", { dest: "/etc/ssl/a.pem" }, {}, "file /etc/ssl/a.pem"],
  ["vault_write", { path: "secret/app" }, {}, "other "],
  ["command", { cmd: ["touch", "/a"] }, {}, "other "],
])("%s with %j touched", (action, result, written, expected) => {
  const touched = touchedBy(action, result, written, "web1");
  expect(`${touched[0].kind} ${touched.map(({ name }) => name)}`).toBe(expected);
});

test("a task's arguments are read from its source in each way of writing them", async () => {
  const source = [
    "- ansible.builtin.replace: path=/a regexp='x y'",
    "# a comment",
    "  check_mode: yes",
    "- name: Next",
    "  replace:",
    "    path: /b",
    "- {hosts: all, tasks: [{name: C, replace: {path: /c}}, {name: D, replace: {path: /d}}]}",
    "- replace: *elsewhere",
  ];
  const read = (line, name = "") => readDefinition(source, { line, action: "replace", name });
  expect(await read(1)).toMatchObject({ arguments: { path: "/a", regexp: "x y" }, onlyChecks: true });
  expect(await read(4)).toMatchObject({ arguments: { path: "/b" }, onlyChecks: false });
  expect(await read(7, "D")).toMatchObject({ arguments: { path: "/d" } });
  expect([await read(7), await read(8), await read(99)]).toEqual([undefined, undefined, undefined]);
});
