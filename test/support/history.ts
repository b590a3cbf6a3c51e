/** A small history with one of everything that events can say. */
import { RunBuilder } from "./events.ts";

export const HUGE = 2n ** 70n;
export const NASTY = '=cmd|"a" \x1b[31mred\x1b]0;title\x07 \x9b2J\r\u202e <b>&amp; 日本語 \0';

export function richRun(fields = {}) {
  const git = { commit: "abc123", branch: "main", dirty: false, remote: "https://git.example.org/ops.git" };
  const details = {
    name: "Deploy",
    labels: ["prod", "web"],
    arguments: { forks: 5 },
    ansible_version: "2.19.1",
    git,
    ci: { system: "gitlab", job: "7", url: null },
  };
  const run = new RunBuilder({ at: Date.UTC(2026, 0, 10, 12), ...details, ...fields }).file(
    "site.yml",
    "- hosts: all\r\n",
  );
  run
    .add("file", { path: "/srv/ops/vault.yml", content: null })
    .add("notice", { kind: "warning", message: "No inventory" });
  run
    .add("notice", { kind: "warning", message: "No inventory" })
    .play("Web", { uuid: "0b9f6c0e-5d0a-4c59-8f5e-3f1d1c1f7a11", pattern: "web", strategy: "free" });
  run.task("Install", { role: "nginx", tags: ["pkg"], action: "apt" });
  run.result(
    "web1",
    "changed",
    { size: HUGE, diff: { before: "a", after: "b" }, warnings: ["Old cache"], start: "2026-01-10 12:00:00.1" },
    { took: 1500, delegated_to: ["bastion"] },
  );
  run.result("web2", "ok", { results: [{ item: 1 }] }, { loop: true, exposed: ["vault"] });
  run.add("notice", {
    kind: "deprecation",
    message: "Goes away",
    version: "2.30",
    task: 1,
    file: "/srv/ops/site.yml",
    line: 3,
  });
  run
    .task(NASTY)
    .result("web1", "ignored", { msg: NASTY })
    .result("web2", "rescued", { msg: "Not yet" })
    .result("db1", "tolerated", { msg: "No route" });
  run.play("Db").task("Wait", { handler: true, file: null, line: null }).result("web1", "skipped", null);
  run.result(
    "web2",
    "failed",
    { msg: "Port 8080 is closed", attempts: 2 },
    { took: 90, retries: [{ at: run.clock + 5, content: { msg: "first try" } }] },
  );
  run.result("db1", "unreachable", { msg: "No route" });
  run.add("host", {
    host: "web1",
    facts: { ansible_os_family: "Debian" },
    recap: { ok: 2, changed: 1, unreachable: 0, failed: 0, skipped: 1, rescued: 0, ignored: 1 },
  });
  return run
    .add("record", { key: "release", value: { id: HUGE }, record_type: "dict" })
    .add("record", { key: "nothing", value: null })
    .end({ stats: { deployed: 2 } });
}

/** Stores four runs: failed, completed and pinned, interrupted, and running. Their ids are 1 to 4. */
export async function storeHistory(store) {
  const at = (day) => Date.UTC(2026, 0, day, 12);
  await richRun().into(store);
  await new RunBuilder({ at: at(11), playbook: "backup.yml", pinned: true })
    .task("Dump")
    .result("db1", "changed", {}, { took: 4000 })
    .end()
    .into(store);
  const cut = new RunBuilder({ at: at(12), check_mode: true })
    .task("Drain")
    .result("web1")
    .add("host.start", { task: 1, host: "web3" });
  await cut
    .add("run.end", { at: cut.clock + 500, outcome: "interrupted", exit_code: 99, error: "User interrupted execution" })
    .into(store);
  const live = new RunBuilder({ playbook: "patch.yml" })
    .task("Upgrade")
    .result("web1")
    .add("host.start", { task: 1, host: "web2" });
  await live.into(store);
  return live;
}
