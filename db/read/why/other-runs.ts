/** What other runs changed on a host between two of a playbook's own. */
import { and, desc, eq, gt, lt, ne } from "drizzle-orm";
import { among } from "../../engine/sql.ts";
import { stringifyJson } from "../../model/codec/json.ts";
import { groups, pick, pluck } from "../../model/collections.ts";
import { LOCAL_NAMES } from "../../model/identity.ts";
import { DAY } from "../../model/time/duration.ts";
import { type Candidate, Tier } from "../../model/why/cause.ts";
import { changes, hosts, playbooks, results, tasks } from "../../schema/index.ts";
import type { Records, Step, Trail } from "./records.ts";
import { argumentsOf } from "./result-findings.ts";
import { evidenceFor, subjectsOfStep, type Target } from "./target.ts";
import { brief, quoted } from "./words.ts";

const MAX_CHANGES = 200;
/** Beyond any task of the failing run. */
const FAR = 1_000_000;

/** Newest first. */
export async function changesSince({ reader }: Records, baseline: Trail, { run, host }: Trail, failing: Step) {
  const { db } = reader;
  const visits = await db
    .select({
      ...pick(playbooks, ["historyKey", "name", "relativePath", "kind", "user", "path", "root"]),
      runId: playbooks.id,
      hostId: hosts.id,
      failed: hosts.failed,
    })
    .from(hosts)
    .innerJoin(playbooks, eq(playbooks.id, hosts.playbookId))
    .where(
      and(
        eq(hosts.key, host.key),
        // A long run may have begun before the good one, and changed the host after it.
        gt(playbooks.started, baseline.run.started - DAY),
        lt(playbooks.started, failing.started),
        and(ne(playbooks.id, run.id), ne(playbooks.id, baseline.run.id)),
        LOCAL_NAMES.includes(host.name) && run.controller ? eq(playbooks.controller, run.controller) : undefined,
      ),
    );
  if (!visits.length) return [];
  const passedAt =
    baseline.steps.findLast(({ task }) => task.key === failing.task.key)?.started ?? baseline.run.started;
  const rows = await db
    .select({
      ...pick(changes, ["hostId", "resultId", "kind", "started"]),
      touched: changes.name,
      ...pick(results, ["bodyId", "inputsId"]),
      task: pick(tasks, ["key", "name"]),
    })
    .from(changes)
    .innerJoin(results, eq(results.id, changes.resultId))
    .innerJoin(tasks, eq(tasks.id, results.taskId))
    .where(
      and(
        among(reader, changes.hostId, pluck(visits, "hostId")),
        gt(changes.started, passedAt),
        lt(changes.started, failing.started),
      ),
    )
    .orderBy(desc(changes.id))
    .limit(MAX_CHANGES);
  const visitOf = new Map(visits.map((visit) => [visit.hostId, visit]));
  return rows.flatMap((row) => {
    const by = visitOf.get(row.hostId);
    // A failed run of the same playbook made the changes that this one would have made.
    return by ? [{ ...row, by, isOwn: by.historyKey === run.historyKey && by.failed > 0 }] : [];
  });
}

type Change = Awaited<ReturnType<typeof changesSince>>[number];

/** One for each playbook: its newest change among those that have the most to do with the failure. */
export async function otherRunCandidates(
  records: Records,
  all: Change[],
  hostName: string,
  target: Target,
): Promise<Candidate[]> {
  const others = all.filter(({ isOwn }) => !isOwn);
  await records.load(others.flatMap(({ bodyId, inputsId }) => [bodyId, inputsId]));
  return groups(others, ({ by }) => by.historyKey).flatMap((ofPlaybook, at) => {
    const candidates = ofPlaybook.map((change): Candidate => {
      const { by, task, touched, resultId } = change;
      const who = by.kind === "adhoc" ? `The ad-hoc run ${by.runId}` : `Run ${by.runId} of ${by.relativePath}`;
      const ofRun = ofPlaybook.filter((other) => other.by === by);
      const count = new Set(pluck(ofRun, "resultId")).size - 1;
      const what = `${quoted(task)}${touched ? ` (${brief(touched)})` : ""}${count ? ` and ${count} more` : ""}`;
      const summary = `${who}${by.user ? `, started by ${by.user},` : ""} changed ${hostName} in between: ${what}.`;
      const given = Object.entries(argumentsOf(records.inputs(by, change), records.content(change))).filter(
        ([, value]) => value !== null,
      );
      const values = given.slice(0, 5).map(([name, value]) => ({
        name: `argument ${name.replace("_raw_params", "command")}`,
        before: null,
        after: stringifyJson(value),
      }));
      const finding = {
        id: `run ${by.runId}`,
        cause: {
          kind: "other_run",
          summary,
          link: `/results/${resultId}`,
          task: task.name,
          result_id: resultId,
          values,
        } as const,
        weight: 0,
        quotes: touched ? [touched] : [],
      };
      const evidence = evidenceFor(target, finding, subjectsOfStep(records, by, change, touched ?? ""));
      return { ...finding, tier: Tier.changedHost, distance: FAR + at, evidence };
    });
    return candidates.sort((a, b) => b.evidence - a.evidence).slice(0, 1);
  });
}
