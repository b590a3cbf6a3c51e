import { execFileSync } from "node:child_process";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { ansible, GATE, openGate, play, project, spooledEvents, startAnsible, VERSIONS } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { Site } from "../support/site.ts";

const PLAYBOOK = ["ansible-playbook", "site.yml", "--vault-id", "main@pass"];
let site: Site;
let planted: Planted;

const ofType = (type) => spooledEvents(site)[0].filter((event) => event.type === type);

/** The children of a process that still run at the lowest priority. */
const helpersOf = (pid) =>
  execFileSync("ps", ["-A", "-o", "ppid=,nice=,stat="], { encoding: "utf8" })
    .split("\n")
    .filter((line) => new RegExp(`^ *${pid} +19 +[^Z]`).test(line)).length;

/** A second callback runs `change` as Ansible loads it. */
function sabotaged(change: string) {
  const plugin = `from ansible.plugins.callback import CallbackBase
class CallbackModule(CallbackBase):
    def __init__(self):
        super().__init__()
        ${change}
`;
  return project({
    pass: planted.secret("main_vault_password"),
    "callback_plugins/sabotage.py": plugin,
    "group_vars/all.yml": planted.seal(planted.fill("motto: <<motto>>"), "main"),
    "site.yml": play([
      { name: "Say {{ motto }}", debug: { msg: "{{ motto }}" }, changed_when: true },
      { name: "Plain", debug: {} },
    ]),
  });
}

beforeEach(async () => {
  site = await Site.create();
  planted = new Planted();
});
afterEach(() => site.close());

describe.each(VERSIONS)("ansible-core %s", (version) => {
  test.each([
    ["a hook is missing", "import ansible.plugins.action.copy as copy; del copy.checksum", {}],
    ["a pattern is invalid", "pass", { PLAYTRAIL_SECRET_PATTERNS: "(" }],
  ])("when %s, statuses and times are kept without content", async (_name, change, env) => {
    const { code, warnings } = await ansible(site, sabotaged(change), PLAYBOOK, { version, env });
    expect([code, warnings]).toEqual([0, [expect.stringContaining("without their content")]]);
    const bare = (changed) => ({
      status: "ok",
      changed,
      started: expect.any(Number),
      content: { not_recorded: expect.any(String) },
    });
    expect(ofType("result")).toMatchObject([true, true, false, false].map(bare));
    expect(ofType("task.start").map(({ name }) => name)).toEqual(["Say {{ motto }}", "Plain"]);
    expect(planted.foundIn(JSON.stringify(spooledEvents(site)))).toEqual([]);
  });
});

test("when the redactor raises, only that content is lost, and the warning does not quote it", async () => {
  const change = `from playtrail_recorder.redaction import redactor; redactor.replace = lambda text, spans: {}[text]`;
  const { code, warnings } = await ansible(site, sabotaged(change), PLAYBOOK);
  expect([code, warnings]).toEqual([0, [expect.stringContaining("KeyError")]]);
  expect(ofType("result").map(({ content }) => "msg" in content)).toEqual([false, false, true, true]);
  expect(planted.foundIn(JSON.stringify([warnings, spooledEvents(site)]))).toEqual([]);
});

test("inline values beyond the start-up budget are learned in the background", async () => {
  const lines = Array.from({ length: 150 }, (_, number) => `unused_${number}: <<inline value_${number}>>`);
  const print = { debug: { msg: "{{ lookup('file', 'last') }}" }, run_once: true };
  const folder = project({
    pass: planted.secret("main_vault_password"),
    last: planted.secret("value_149"),
    "group_vars/all.yml": planted.fill(lines.join("\n")),
    "site.yml": play([GATE, print]),
  });
  const running = startAnsible(site, folder, PLAYBOOK);
  await expect
    .poll(() =>
      spooledEvents(site)
        .flat()
        .some(({ type }) => type === "host.start"),
    )
    .toBe(true);
  await expect.poll(() => helpersOf(running.child.pid), { timeout: 170_000 }).toBe(0);
  openGate(folder);
  await running.done;
  expect(ofType("result").at(-1).content.msg).toBe("[redacted:vault]");
});
