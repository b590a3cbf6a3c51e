/** The run's own row: its start, details, labels and end. */
import { and, eq } from "drizzle-orm";
import { storable } from "../engine/driver.ts";
import { among } from "../engine/sql.ts";
import type { EventOf } from "../model/events.ts";
import { keyOf, projectOf, relativePath, rootOf } from "../model/key.ts";
import { runStatus } from "../model/status.ts";
import { VERSION } from "../package.ts";
import { labels, playbookLabels, type playbooks } from "../schema/index.ts";
import type { NewRow } from "../store.ts";
import { type Batch, close, type Run, stretch } from "./batch.ts";

type Details = EventOf<"run.start"> | EventOf<"run.update">;

export function newRun(start: EventOf<"run.start">, now: number, owner: string | null): NewRow<typeof playbooks> {
  const { run: uuid, at: started, kind, source, redacted, path, root } = start;
  return {
    ...{ uuid, started, kind, source, redacted, path, root, owner },
    key: 0,
    status: "running",
    outcome: "running",
    created: now,
    updated: now,
    heard: now,
    relativePath: relativePath(path, rootOf(start)),
    serverVersion: start.server_version === undefined ? VERSION : start.server_version,
    received: [],
    arguments: {},
  };
}

function applyDetails(run: Run, event: Details): void {
  const { git, ci } = event;
  const given: Partial<Run> = {
    name: event.name,
    arguments: event.arguments ?? undefined,
    ansibleVersion: event.ansible_version,
    pythonVersion: event.python_version,
    clientVersion: event.client_version,
    controller: event.controller,
    user: event.user,
    sudoUser: event.sudo_user,
    checkMode: event.check_mode,
    diffMode: event.diff_mode,
    pinned: event.pinned,
    ...(git && { gitCommit: git.commit, gitBranch: git.branch, gitDirty: git.dirty, gitRemote: git.remote }),
    ...(ci && { ciSystem: ci.system, ciJob: ci.job, ciUrl: ci.url }),
  };
  Object.assign(run, Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)));
  run.key = keyOf(projectOf(run.gitRemote), run.relativePath);
}

async function applyLabels({ tx, run, now }: Batch, events: Details[]): Promise<void> {
  const wanted = new Map<string, boolean>();
  for (const event of events) {
    for (const name of event.labels ?? []) wanted.set(storable(name), true);
    if (event.type === "run.update") for (const name of event.remove_labels ?? []) wanted.set(storable(name), false);
  }
  wanted.delete("");
  if (!wanted.size) return;

  const load = () =>
    tx.db
      .select()
      .from(labels)
      .where(
        among(
          tx,
          labels.key,
          [...wanted.keys()].map((name) => keyOf(name)),
        ),
      );
  let known = await load();
  const missing = [...wanted].filter(([name, add]) => add && !known.some((label) => label.name === name));
  if (missing.length) {
    const rows = missing.map(([name]) => ({ key: keyOf(name), name, created: now, updated: now }));
    await tx.upsert(labels, rows, "do nothing");
    known = await load();
  }
  const ids = (add: boolean) => known.filter((label) => wanted.get(label.name) === add).map((label) => label.id);
  const links = ids(true).map((labelId) => ({ playbookId: run.id, labelId }));
  await tx.upsert(playbookLabels, links, "do nothing");
  if (!ids(false).length) return;
  await tx.db
    .delete(playbookLabels)
    .where(and(eq(playbookLabels.playbookId, run.id), among(tx, playbookLabels.labelId, ids(false))));
}

export async function applyRun(batch: Batch): Promise<void> {
  const { run } = batch;
  const details = [...batch.of("run.start"), ...batch.of("run.update")];
  for (const event of details) applyDetails(run, event);
  await applyLabels(batch, details);

  // Labels, records and facts can be written long after the run.
  for (const { type, at } of batch.events) if (/^(play|task|result|host\.start)/.test(type)) stretch(run, at);
  for (const end of batch.of("run.end")) {
    run.outcome = end.outcome;
    run.exitCode = end.exit_code ?? null;
    run.status = runStatus(run.outcome, run.exitCode);
    run.error = end.error ?? null;
    run.stats = end.stats ?? null;
    close(run, end.at);
  }
}
