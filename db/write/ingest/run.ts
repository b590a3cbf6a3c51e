/** The run's own row: its start, details and end. */

import { storable } from "../../engine/driver.ts";
import type { NewRow } from "../../engine/store.ts";
import type { EventOf } from "../../model/events/schema.ts";
import { IDENTITY_KINDS, type Identity } from "../../model/identity.ts";
import { relativePath, rootOf } from "../../model/key.ts";
import { runStatus } from "../../model/status.ts";
import { VERSION } from "../../package.ts";
import type { playbooks } from "../../schema/index.ts";
import { identifyRun } from "../identity.ts";
import { type Batch, close, type Run, stretch } from "./batch.ts";
import { applyLabels } from "./labels.ts";
import { mayRecord, requireProject } from "./projects.ts";

type Details = EventOf<"run.start"> | EventOf<"run.update">;

export function newRun(start: EventOf<"run.start">, now: number, owner: string | null): NewRow<typeof playbooks> {
  const { path } = start;
  return {
    uuid: start.run,
    started: start.at,
    kind: start.kind,
    source: start.source,
    redacted: start.redacted,
    path,
    root: start.root,
    owner,
    historyKey: 0,
    status: "running",
    outcome: "running",
    created: now,
    updated: now,
    lastSeen: now,
    relativePath: relativePath(path, rootOf(start)),
    serverVersion: start.server_version === undefined ? VERSION : start.server_version,
    received: [],
    arguments: {},
  };
}

/** The columns that the event gives a value. */
export function detailsOf(event: Details): Partial<Run> {
  const { git, ci, template } = event;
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
    ...(template && { template: template.name, templateId: template.id }),
    ...(ci && { ciSystem: ci.system, ciJob: ci.job, ciUrl: ci.url }),
  };
  return Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
}

/** The project and the environment, where the event names them. */
export function identityIn(event: Details): Partial<Identity> {
  const named = IDENTITY_KINDS.flatMap((kind) =>
    typeof event[kind] === "string" ? [[kind, storable(event[kind].trim())]] : [],
  );
  return Object.fromEntries(named);
}

/** Returns whether the batch had any. */
export async function applyDetails(batch: Batch): Promise<boolean> {
  const { run } = batch;
  const details = [...batch.of("run.start"), ...batch.of("run.update")];
  if (!details.length) return false;
  const before = run.historyKey ? { ...run } : undefined;
  for (const event of details) Object.assign(run, detailsOf(event));
  const { grants } = batch.options;
  const given = Object.assign({}, ...details.map(identityIn));
  await identifyRun(batch.tx, run, given, before, (project) => mayRecord(grants, project));
  requireProject(grants, run);
  await applyLabels(batch, details);
  return true;
}

/** How far the run has come, and how it ended if it has. */
export function applyEnd(batch: Batch): void {
  const { run } = batch;
  // Labels, records and facts can be written long after the run.
  for (const { type, at } of batch.events) if (/^(play|task|result|progress|host\.start)/.test(type)) stretch(run, at);
  for (const end of batch.of("run.end")) {
    run.outcome = end.outcome;
    run.endSeq = Math.min(run.endSeq ?? end.seq, end.seq);
    run.exitCode = end.exit_code ?? null;
    run.status = runStatus(run.outcome, run.exitCode);
    run.error = end.error ?? null;
    run.stats = end.stats ?? null;
    close(run, end.at);
  }
}
