import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { ansible, play, project, spooledEvents, VERSIONS } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { Site } from "../support/site.ts";

const PLAYBOOK = ["ansible-playbook", "site.yml", "--vault-id", "main@pass"];
let site: Site;
let planted: Planted;

const ofType = (type) => spooledEvents(site)[0].filter((event) => event.type === type);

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

const UNUSED_NAME = `from ansible.parsing.vault import VaultLib; inner = VaultLib.decrypt_and_get_vault_id; \
VaultLib.decrypt = lambda *args, **kwargs: inner(*args, **kwargs)[0]`;

describe.each(VERSIONS)("ansible-core %s", (version) => {
  test.each([
    ["a patched name has gone", "from ansible.utils import hashing; del hashing.checksum", {}],
    ["a patched name is no longer called", UNUSED_NAME, {}],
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

test("a result that cannot be read loses only its own content, and the warning does not quote it", async () => {
  const change = `from playtrail_recorder.recording import reports; read = reports.shown_result; \
reports.shown_result = lambda result: {}[read(result)["msg"]] if result.is_changed() else read(result)`;
  const { code, warnings } = await ansible(site, sabotaged(change), PLAYBOOK);
  expect([code, warnings]).toEqual([0, [expect.stringContaining("KeyError")]]);
  expect(ofType("result").map(({ content }) => "msg" in content)).toEqual([false, false, true, true]);
  expect(planted.foundIn(JSON.stringify([warnings, spooledEvents(site)]))).toEqual([]);
});

test("no result is written before all inline values are known, and one that nothing can decrypt is no warning", async () => {
  const lines = Array.from({ length: 150 }, (_, number) => `unused_${number}: <<inline value_${number}>>`);
  const damaged = 'damaged: !vault "$ANSIBLE_VAULT;1.1;AES256\\nnot hexadecimal"';
  const foreign = `foreign: !vault ${JSON.stringify(planted.seal("x", "other"))}`;
  const folder = project({
    pass: planted.secret("main_vault_password"),
    "group_vars/all.yml": planted.fill([damaged, foreign, ...lines].join("\n")),
    "site.yml": play([{ debug: { msg: "{{ lookup('file', 'all') }}" }, run_once: true }]),
  });
  writeFileSync(join(folder, "all"), lines.map((_, number) => planted.secret(`value_${number}`)).join(" "));
  const { stderr } = await ansible(site, folder, PLAYBOOK);
  expect([stderr, ofType("result")[0].content.msg]).toEqual(["", lines.map(() => "[redacted:vault]").join(" ")]);
});

test("a vault file of 5 MB is learned, and so is the 6,000th value with a secret name", async () => {
  const many = Array.from({ length: 6000 }, (_, number) => planted.secret(`named_${number}`));
  const folder = project({
    pass: planted.secret("main_vault_password"),
    "group_vars/all.yml": planted.seal(planted.fill(`motto: <<motto>>\nkeystore: ${"QUJD".repeat(1_300_000)}`), "main"),
    settings: many.map((value) => `password=${value}\n`).join(""),
    last: many.at(-1),
    "site.yml": play([{ command: "cat settings" }, { command: "cat last" }, { debug: { msg: "{{ motto }}" } }], {
      hosts: "web1",
    }),
  });
  const { warnings } = await ansible(site, folder, PLAYBOOK, { version: VERSIONS[0] });
  const [, last, motto] = ofType("result").map(({ content }) => content);
  expect([warnings, last.stdout, motto.msg]).toEqual([[], "[redacted:pattern]", "[redacted:vault]"]);
});

test("beyond a limit, content is withheld and the warning names the limit", async () => {
  const folder = sabotaged("pass");
  writeFileSync(
    join(folder, "group_vars/web.yml"),
    planted.seal(`deep: ${"{a: ".repeat(120)}1${"}".repeat(120)}`, "main"),
  );
  const { code, warnings } = await ansible(site, folder, PLAYBOOK, { version: VERSIONS[0] });
  expect([code, warnings]).toEqual([0, [expect.stringContaining("more than 100 levels")]]);
  expect(ofType("result").filter(({ content }) => !content.not_recorded)).toEqual([]);
});
