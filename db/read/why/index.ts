/** Why a run failed: each of its errors, with its history and its likely causes. docs/why.md describes the method. */
import { and, desc, eq, gt, or, sql } from "drizzle-orm";
import { openContent } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { isObject, type Json } from "../../model/codec/json.ts";
import { inOrder, pick } from "../../model/collections.ts";
import { loopItems, messageOfResult, shorten } from "../../model/content.ts";
import { only } from "../../model/errors.ts";
import { iso } from "../../model/time/calendar.ts";
import { bodies, playbooks, results } from "../../schema/index.ts";
import { inScope, type Scope } from "../analysis/scope.ts";
import { type Failure, listFailures } from "../pages/failures.ts";
import { type Explanation, explain } from "./explain.ts";
import type { Failing } from "./peers.ts";
import { Records } from "./records.ts";
import { errorOfRun, explainStop } from "./stopped.ts";

const HOSTS_COMPARED = 3;
const MAX_ERROR_CHARACTERS = 64_000;

export async function latestFailedRun(reader: Reader, scope: Scope): Promise<number | undefined> {
  const failed = or(
    eq(playbooks.status, "failed"),
    and(eq(playbooks.status, "running"), gt(sql`failed + unreachable`, 0)),
  );
  const [run] = await reader.db
    .select({ id: playbooks.id })
    .from(playbooks)
    .where(and(failed, inScope(reader, scope)))
    .orderBy(desc(playbooks.started), desc(playbooks.id))
    .limit(1);
  return run?.id;
}

/** The message, and the output that it does not repeat. */
function wholeError(content: Json): string {
  const failed = loopItems(content)?.find((item) => item.failed || item.unreachable) ?? content;
  const message = messageOfResult(failed);
  const outputs = isObject(failed) ? [failed.stderr, failed.module_stderr, failed.stdout] : [];
  const more = outputs.flatMap((text) =>
    typeof text === "string" && !message.includes(text.trim()) ? [text.trim()] : [],
  );
  return shorten([message, ...more].filter(Boolean).join("\n"), MAX_ERROR_CHARACTERS);
}

async function explainFailure(records: Records, failure: Failure): Promise<Explanation | undefined> {
  const ids = [...new Set([failure.id, ...failure.members.map(({ id }) => id)])].slice(0, HOSTS_COMPARED);
  const { reader } = records;
  const rows = await reader.db
    .select(pick(results, ["id", "hostId"]))
    .from(results)
    .where(among(reader, results.id, ids));
  const failing: Failing[] = [];
  for (const { id, hostId } of inOrder(ids, rows)) {
    const trail = await records.trail(hostId);
    const step = trail.steps.find((one) => one.id === id);
    if (step) failing.push({ trail, step });
  }
  const [first, ...more] = failing;
  return first && explain(records, [first, ...more], failure.errorKey);
}

/** For the failures that a page lists, by their ids. */
export async function explainFailures(reader: Reader, failures: Failure[]): Promise<Map<number, Explanation>> {
  const records = new Records(reader);
  const explained = new Map<number, Explanation>();
  for (const failure of failures) {
    const explanation = await explainFailure(records, failure);
    if (explanation) explained.set(failure.id, explanation);
  }
  return explained;
}

/** For a run that has no failed result. Undefined if it has not failed. */
export async function explainEnding(
  reader: Reader,
  runId: number,
): Promise<(Explanation & { error: string }) | undefined> {
  const records = new Records(reader);
  const run = await records.run(runId);
  const hasFailed = run.status === "failed" || run.outcome === "expired" || run.outcome === "no_hosts";
  return hasFailed ? { error: errorOfRun(run), ...(await explainStop(records, run)) } : undefined;
}

async function describe({ db }: Reader, failure: Failure) {
  const stored = await db
    .select({ data: bodies.data, volatile: results.volatile })
    .from(results)
    .innerJoin(bodies, eq(bodies.id, results.bodyId))
    .where(eq(results.id, failure.id));
  const { data, volatile } = only(stored);
  return {
    result_id: failure.id as number | null,
    task: failure.task as string | null,
    outcome: failure.outcome as string,
    error: wholeError(openContent(data, volatile)),
    hosts: failure.members.map(({ host }) => host),
    host_count: failure.count,
    file: failure.place.file,
    line: failure.place.line,
    source: failure.source?.text ?? null,
  };
}

export async function why(reader: Reader, runId: number, limit: number) {
  const [run] = await reader.db.select().from(playbooks).where(eq(playbooks.id, runId));
  const listed = await listFailures(reader, runId, { page: 1, size: limit });
  const explained = await explainFailures(reader, listed.rows);
  const failures = [];
  for (const failure of listed.rows) {
    const explanation = explained.get(failure.id);
    if (explanation) failures.push({ ...(await describe(reader, failure)), ...explanation });
  }
  const ending = !failures.length || run?.error ? await explainEnding(reader, runId) : undefined;
  const own = only([run]);
  if (ending) {
    const none = { result_id: null, task: null, hosts: [], host_count: 0, file: null, line: null, source: null };
    failures.push({ ...none, outcome: own.outcome, ...ending });
  }
  return {
    playbook: {
      ...pick(own, ["id", "name", "project", "status", "outcome"]),
      path: own.relativePath,
      environment: own.environment || null,
      started: iso(own.started),
      commit: own.gitCommit,
    },
    failures,
    more_failures: Math.max(0, (listed.total ?? 0) - listed.rows.length),
  };
}

export type Why = Awaited<ReturnType<typeof why>>;
