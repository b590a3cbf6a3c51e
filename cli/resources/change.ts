/** The commands that change the history: delete, prune and expire. */
import type { Item } from "../../app/api/resources/answers.ts";
import { UserError } from "../../db/model/errors.ts";
import { DAY, HOUR } from "../../db/model/time/duration.ts";
import type { Client, Query } from "../client.ts";
import { isLatest } from "../latest.ts";
import { counted, note } from "../log.ts";
import { print } from "../output/print.ts";
import { localTime, oneLine } from "../output/text.ts";
import type { Noun } from "./filters.ts";

type Listed = Item<"playbooks"> | Item<"plays"> | Item<"tasks">;

const ago = (duration: number) => new Date(Math.max(0, Date.now() - duration)).toISOString();

const describe = (noun: string, row: Listed) =>
  oneLine(`${noun} ${row.id} (${"labels" in row ? row.path : (row.name ?? "")}), started ${localTime(row.started)}`);

/** Retention or another person may get there first. */
function unlessGone(error: unknown): void {
  if (!(error instanceof UserError && error.status === 404)) throw error;
}

/** A row that is too damaged to be shown can still be deleted by its id. */
async function idOf(client: Client, noun: Noun, reference: string): Promise<number> {
  if (isLatest(reference)) return client.playbookId(reference);
  try {
    return (await client.get<{ id: number }>(`${noun}s/${reference}`)).id;
  } catch (error) {
    if (error instanceof UserError && error.status < 500) throw error;
    return Number(reference);
  }
}

export async function remove(client: Client, noun: Noun, references: string[]): Promise<void> {
  // All are looked up first: a typo then deletes nothing, and "latest" means one run however often it is named.
  const ids = new Set<number>();
  for (const reference of references) ids.add(await idOf(client, noun, reference));
  for (const id of ids) {
    await client.send("DELETE", `${noun}s/${id}`);
    note(`Deleted ${noun} ${id}.`);
  }
}

export async function prune(
  client: Client,
  query: Query,
  { days, confirm }: { days: number; confirm?: boolean },
): Promise<void> {
  const { count, results } = await client.page<Listed>("playbooks", {
    ...query,
    started_before: ago(days * DAY),
    pinned: false,
  });
  for (const row of results) {
    if (confirm) await client.send("DELETE", `playbooks/${row.id}`).catch(unlessGone);
    print(`${confirm ? "Deleted" : "Would delete"} ${describe("playbook", row)}`);
  }
  const left = count > results.length ? ` ${count - results.length} more match; raise --limit to take them too.` : "";
  const some = counted(results.length, "playbook");
  if (!results.length) note("No playbook is old enough and matches.");
  else note((confirm ? `Deleted ${some}.` : `Nothing was deleted. Add --confirm to delete ${some}.`) + left);
}

export async function expire(
  client: Client,
  query: Query,
  { hours, confirm }: { hours: number; confirm?: boolean },
): Promise<void> {
  const updated_before = ago(hours * HOUR);
  let found = 0;
  // A playbook takes its plays and tasks along, so these are the ones that are left.
  for (const noun of ["playbook", "play", "task"]) {
    for (const row of (await client.page<Listed>(`${noun}s`, { ...query, status: "running", updated_before }))
      .results) {
      if (confirm) await client.send("PATCH", `${noun}s/${row.id}`, { status: "expired" }).catch(unlessGone);
      print(`${confirm ? "Expired" : "Would expire"} ${describe(noun, row)}`);
      found++;
    }
  }
  if (!found) note("Nothing has been running for that long.");
  else if (!confirm) note("Nothing was expired. Add --confirm to do it.");
}
