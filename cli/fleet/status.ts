import type { OverviewAnswer, ScheduleAnswer } from "../../app/api/fleet/answers.ts";
import { isTrouble, PLAYBOOK_STATES } from "../../db/model/fleet/states.ts";
import type { Client, Query } from "../client.ts";
import { counted, EXIT, grouped, note } from "../log.ts";
import type { OutputOptions } from "../output/options.ts";
import { type Column, printList } from "../output/print.ts";
import { localTime, shortDuration } from "../output/text.ts";
import { noteWhyEmpty } from "../why-empty.ts";
import { playbookFilter } from "./playbook-filter.ts";

type Row = OverviewAnswer["results"][number];

const HOSTS_NAMED = 3;
const TONES = { failed: "red", overdue: "yellow", running: "blue", ok: "green" } as const;
const SIGNS = { completed: ".", failed: "F", expired: "F", running: ">", unknown: "?" };

function hostsOf({ machines, failing_hosts: failing, failing_host_count: count }: Row): string {
  const names = failing.slice(0, HOSTS_NAMED).map(({ host }) => host);
  const named = names.join(", ") + (count > names.length ? ` +${count - names.length}` : "");
  return machines ? `${grouped(machines.ok)} of ${grouped(machines.total)} ok${named && `; ${named}`}` : named;
}

function durationOf({ duration: { latest_ms: latest, median_ms: median } }: Row): string {
  if (latest === null) return "";
  const change = median ? Math.round((100 * (latest - median)) / median) : 0;
  return shortDuration(latest) + (change ? ` ${change > 0 ? "+" : ""}${change}%` : "");
}

const TABLE: Column<Row>[] = [
  {
    name: "state",
    text: ({ state, overdue }) => (overdue && state === "failed" ? "failed, overdue" : state),
    tone: ({ state }) => TONES[state],
  },
  { name: "project", keep: "end", spare: 4 },
  { name: "playbook", keep: "end", text: ({ playbook, template }) => playbook + (template ? ` (${template})` : "") },
  { name: "environment", keep: "end" },
  { name: "since", spare: 2, text: ({ since }) => localTime(since).slice(0, 16) },
  {
    name: "runs",
    spare: 3,
    text: ({ runs }) =>
      runs
        .map(({ status }) => SIGNS[status])
        .toReversed()
        .join(""),
  },
  { name: "duration", spare: 5, right: true, text: durationOf },
  { name: "commit", spare: 6, text: ({ commit }) => commit?.slice(0, 7) ?? "" },
  { name: "failing_hosts", keep: "start", text: hostsOf },
  { name: "playbook_id", spare: 1 },
];

const PLAIN = ["state", "project", "playbook", "environment", "since", "last_run", "commit", "failing_host_count"];

export async function statusCommand(
  client: Client,
  scope: Query,
  options: OutputOptions & { playbook?: string; trouble?: boolean },
): Promise<void> {
  const playbook = await playbookFilter(client, options.playbook, scope);
  const state = options.trouble ? PLAYBOOK_STATES.filter(isTrouble) : undefined;
  const { count, trouble, results } = await client.get<OverviewAnswer>("overview", { ...scope, playbook, state });
  // Before the output, because a reader that closes the pipe ends the program.
  if (trouble) process.exitCode = EXIT.runFailed;
  const empty = options.trouble ? "Nothing is failed or overdue." : "No playbook matches.";
  await printList(results, { table: TABLE, plain: [...PLAIN, "playbook_id"], empty }, options);
  if (!results.length) await noteWhyEmpty(client, scope);
  if (trouble && options.format === "table") note(`${grouped(trouble)} of ${counted(count, "playbook")} in trouble.`);
}

export async function scheduleCommand(
  client: Client,
  reference: string,
  when: string,
  { timezone, grace }: { timezone: string; grace?: string },
): Promise<void> {
  const id = await client.playbookId(reference);
  const path = `playbooks/${id}/schedule`;
  const set = await (when === "learned"
    ? client.send<ScheduleAnswer>("DELETE", path)
    : client.send<ScheduleAnswer>("PUT", path, { cron: when === "never" ? null : when, timezone, grace }));
  const said = {
    cron: `is due at "${set.cron}" in ${set.timezone}`,
    never: "is never overdue",
    learned: "goes by the rhythm of its runs",
  };
  note(`The playbook of run ${id} ${said[set.source]}.`);
}
