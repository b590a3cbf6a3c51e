/** Says why a list is empty, where a filter could not have matched anything. */
import { UserError } from "../db/model/errors.ts";
import { SCOPE_NAMES } from "../db/model/filter-values.ts";
import type { Client, Query } from "./client.ts";
import { note } from "./log.ts";
import { localTime, oneLine } from "./output/text.ts";

/** The API names a time range in several ways. "all" is no time. */
function timeIn(query: Query, names: RegExp): number | undefined {
  const text = Object.entries(query).find(([name, value]) => value !== undefined && names.test(name))?.[1];
  const time = Date.parse(String(text));
  return Number.isNaN(time) ? undefined : time;
}

function timeFault(query: Query): string | undefined {
  const since = timeIn(query, /^since$|_after$/);
  const until = timeIn(query, /^until$|_before$/);
  if (since === undefined) return undefined;
  if (until !== undefined && until < since) {
    return `The time range is reversed: since (${localTime(since)}) is later than until (${localTime(until)}).`;
  }
  return since > Date.now() ? `The time range begins in the future, at ${localTime(since)}.` : undefined;
}

async function idFault(client: Client, query: Query): Promise<string | undefined> {
  for (const noun of ["play", "task", "host"]) {
    const id = query[noun];
    if (typeof id !== "number") continue;
    const [row] = (await client.page<{ playbook: number }>(`${noun}s`, { id, limit: 1 })).results;
    if (!row) return `There is no ${noun} ${id}.`;
    if (typeof query.playbook === "number" && row.playbook !== query.playbook) {
      return `The ${noun} ${id} belongs to playbook ${row.playbook}, not to playbook ${query.playbook}.`;
    }
  }
  return undefined;
}

async function nameFault(client: Client, query: Query): Promise<string | undefined> {
  const hasNone = async (list: string, filter: Query) => !(await client.page(list, { ...filter, limit: 1 })).count;
  for (const name of SCOPE_NAMES) {
    if (!query[name] || !(await hasNone("playbooks", { [name]: query[name] }))) continue;
    const listed = name === "project" || name === "environment" ? ` \`playtrail ${name} list\` shows the names.` : "";
    return `No run has the ${name} "${query[name]}".${listed}`;
  }
  const { task_name: task, playbook } = query;
  // For facts and changes, `host` is a name, or else several names or a pattern.
  const host = typeof query.host === "string" && !/[*,]/.test(query.host) ? query.host : query.host_name;
  if (host && (await hasNone("playbooks", { host_name: host }))) return `No run has a host named "${host}".`;
  if (task && (await hasNone("tasks", { name: task, playbook }))) {
    return `No task${playbook ? ` of playbook ${playbook}` : ""} has "${task}" in its name.`;
  }
  return undefined;
}

export async function whyEmpty(client: Client, query: Query): Promise<string | undefined> {
  try {
    return timeFault(query) ?? (await idFault(client, query)) ?? (await nameFault(client, query));
  } catch (error) {
    // The answer itself stands, also when these further questions are refused.
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** On stderr, in any output format. */
export async function noteWhyEmpty(client: Client, query: Query): Promise<void> {
  const cause = await whyEmpty(client, query);
  if (cause) note(oneLine(cause));
}
