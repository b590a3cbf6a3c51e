/** `playtrail project`, `playtrail environment`, `playtrail playbook assign` and `playtrail host retire`. */
import type { Command } from "commander";
import type { Retirement, ScopeList } from "../../app/api/admin/scopes.ts";
import { UserError } from "../../db/model/errors.ts";
import { IDENTITY_KINDS, type IdentityKind } from "../../db/model/identity.ts";
import { addExamples, playbookReferences } from "../arguments.ts";
import { addConnectionOptions, withClient } from "../connection.ts";
import { counted, note } from "../log.ts";
import { addOutputOptions } from "../output/options.ts";
import { time } from "../resources/columns.ts";
import { addFlags, FLAGS, scopeFlags } from "../resources/filters.ts";

const loadPrint = () => import("../output/print.ts");

function addIdentityCommands(program: Command, kind: IdentityKind): void {
  const group = program.command(kind).description(`list, rename and merge ${kind}s`);
  const list = addOutputOptions(group.command("list").description(`list the ${kind}s`));
  addConnectionOptions(list).action(async (options) => {
    const all = await withClient(options, (client) => client.get<ScopeList>("scopes"));
    const layout = { table: ["name", "runs", time("last_run")], empty: "No run has been recorded yet." };
    await (await loadPrint()).printList(all[`${kind}s`], layout, options);
  });

  const changes = [
    ["rename", "<to>", `give a ${kind} another name, for its stored and its later runs`],
    ["merge", "<into>", `make a ${kind}'s stored and later runs part of another`],
  ] as const;
  for (const [verb, target, description] of changes) {
    const command = group.command(verb).description(description).argument("<from>").argument(target);
    addConnectionOptions(command).action(async (from: string, to: string, options) => {
      const body = { kind, from, to, merge: verb === "merge" };
      const { runs } = await withClient(options, (client) =>
        client.send<{ runs: number }>("POST", "scopes/rename", body),
      );
      note(`Moved ${counted(runs, "run")} from ${from} to ${to}. Later runs of ${from} go there too.`);
    });
  }
}

function addAssign(playbook: Command): void {
  const command = playbook
    .command("assign")
    .description("give stored runs, such as imported ones, a project or an environment")
    .argument("[id...]", 'playbook ids, or "latest"; without any, all runs that match the filters', playbookReferences)
    .option("--to-project <name>", "their new project")
    .option("--to-environment <name>", "their new environment")
    .option("--confirm", "change them; without it they are only counted");
  const query = addFlags(command, FLAGS.playbook());
  addExamples(command, "playtrail playbook assign --source ara --label prod --to-environment production --confirm");
  addConnectionOptions(command).action((references, options) =>
    withClient(options, async (client) => {
      const { toProject: project, toEnvironment: environment, confirm } = options;
      if (!project && !environment) throw new UserError("Give --to-project, --to-environment or both.");
      const playbooks = await (await import("../transfer/export.ts")).chosenRuns(client, references, query());
      const runs = counted(playbooks.length, "run");
      if (!playbooks.length) throw new UserError("No run matches, so nothing was changed.");
      if (!confirm) return note(`Nothing was changed. Add --confirm to change ${runs}.`);
      await client.send("POST", "scopes/assign", { playbooks, project, environment });
      note(`Changed ${runs}.`);
    }),
  );
}

function addRetire(host: Command): void {
  const command = host
    .command("retire")
    .description("stop counting hosts as failing or silent, until a run reaches them again")
    .argument("[name...]", "a host's name, in which * stands for anything")
    .option("--silent-for <duration>", "only hosts that no run has reached for this long")
    .option("--undo", "bring retired hosts back")
    .option("--dry-run", "only list them");
  const scope = addFlags(
    command,
    scopeFlags().filter(({ option }) => option.name() !== "label"),
  );
  addExamples(command, "playtrail host retire web7", "playtrail host retire 'ip-10-*' --silent-for 14d --dry-run");
  addConnectionOptions(addOutputOptions(command)).action(async (patterns: string[], options) => {
    const { undo, dryRun } = options;
    const body = { ...scope(), patterns, silent_for: options.silentFor, undo, dry_run: dryRun };
    const { hosts } = await withClient(options, (client) => client.send<Retirement>("POST", "retirements", body));
    const layout = { table: ["name", "environment", time("last_seen")], empty: "No host matches." };
    await (await loadPrint()).printList(hosts, layout, options);
    const done = undo ? "Brought back" : "Retired";
    if (hosts.length) note(dryRun ? "Nothing was changed." : `${done} ${counted(hosts.length, "host")}.`);
  });
}

export function addScopeCommands(program: Command): void {
  const groupNamed = (name: string) => program.commands.find((command) => command.name() === name) ?? program;
  for (const kind of IDENTITY_KINDS) addIdentityCommands(program, kind);
  addAssign(groupNamed("playbook"));
  addRetire(groupNamed("host"));
}
