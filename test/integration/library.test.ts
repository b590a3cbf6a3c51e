/** Ansible as a library, inside a program that has an exit code and a life of its own. */
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ansible, FIXTURES, play, project, spooledEvents, VERSIONS } from "../support/ansible.ts";
import { Site } from "../support/site.ts";

describe.each(VERSIONS)("ansible-core %s", (version) => {
  async function runProgram(program: string) {
    const site = await Site.create();
    const folder = project({
      "good.yml": play([{ debug: {} }], { hosts: "web1" }),
      "bad.yml": play([{ fail: {} }], { hosts: "web1" }),
      "hide.yml": play([{ set_fact: { kept: "{{ 'kvxz' }}{{ 'q77pw' }}" }, no_log: true }], { hosts: "web1" }),
      "show.yml": play([{ debug: { msg: "{{ kept }}" } }], { hosts: "web1" }),
      "broken.yml": "- hosts: [",
      "job.py": program,
    });
    const env = { PYTHONPATH: join(FIXTURES, "library-use") };
    const ended = await ansible(site, folder, ["python", "-B", "job.py"], { version, env });
    expect([ended.code, ended.warnings], ended.stderr).toEqual([0, []]);
    const endings = spooledEvents(site).map((events) => [
      events[0].path.replace(`${folder}/`, ""),
      events.at(-1).outcome,
      events.at(-1).exit_code,
    ]);
    return { ...ended, endings, events: spooledEvents(site) };
  }

  test("a run has its playbook's status, whatever the program does next", async () => {
    const { endings } = await runProgram(`import contextlib, multiprocessing, sys, api
from ansible.cli.playbook import PlaybookCLI
PlaybookCLI(["ansible-playbook", "bad.yml"]).run()
child = multiprocessing.get_context("fork").Process(target=api.execute, args=["good.yml"])
child.start()
child.join()
with contextlib.suppress(Exception):
    api.execute("good.yml", "broken.yml")
sys.exit(0)`);
    expect(endings).toEqual([
      ["bad.yml", "failed", 2],
      ["good.yml", "completed", 0],
      ["good.yml", "completed", 0],
      ["broken.yml", "aborted", 4],
    ]);
  });

  test("plays that go straight to the task queue manager are recorded under the program", async () => {
    const { endings } = await runProgram(`import api
api.prepare()
api.run_play([{"debug": {}}])
api.run_play([{"fail": {}}], cleanup=False)
api.run_play([{"debug": {}}], cleanup=False)`);
    expect(endings.map(([path, outcome]) => `${path} ${outcome}`)).toEqual(
      ["completed", "failed", "completed"].map((outcome) => `job.py ${outcome}`),
    );
  });

  test("a hidden fact stays hidden in a later playbook that shares the program's variables", async () => {
    const { events } = await runProgram(`import api
from ansible.executor.playbook_executor import PlaybookExecutor
api.prepare()
parts = api.parts()
for playbook in ("hide.yml", "show.yml"):
    PlaybookExecutor([playbook], *parts, {}).run()`);
    expect(events[1].find(({ type }) => type === "result").content.msg).toBe("[redacted:no_log]");
  });

  test("nothing piles up over many playbooks", async () => {
    const { stdout, endings } = await runProgram(`import atexit, gc, json, os, subprocess, sys, api
from multiprocessing import active_children, util
from ansible.parsing.vault import VaultLib
from ansible.utils.display import Display
api.prepare()
def state():
    # Ansible does not always collect its own last worker.
    for worker in active_children():
        worker.join()
    gc.collect()
    processes = subprocess.run(["ps", "-A", "-o", "ppid=,stat="], capture_output=True, text=True).stdout
    return {
        "descriptors": len(os.listdir("/dev/fd")),
        "zombies": sum(line.split()[0] == str(os.getpid()) and "Z" in line for line in processes.splitlines()),
        "exit hooks": [atexit._ncallbacks(), len(util._finalizer_registry)],
        "wrappers": [id(VaultLib.decrypt_and_get_vault_id), id(sys.exit), sorted(vars(Display()))],
        "recorders": sum(type(thing).__name__ == "Recorder" for thing in gc.get_objects()),
        "paths": len(sys.path),
        "recursion limit": sys.getrecursionlimit(),
    }
states = []
for _ in range(6):
    api.execute("good.yml")
    states.append(state())
print(json.dumps(states))`);
    const states = JSON.parse(stdout.trim().split("\n").at(-1));
    expect([endings.length, states.at(-1)]).toEqual([6, { ...states[1], zombies: 0 }]);
  });
});
