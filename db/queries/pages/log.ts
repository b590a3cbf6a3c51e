/** A run retold as Ansible's console would show it, a stretch of results at a time. */
import { and, eq, gt, type SQL } from "drizzle-orm";
import { openContent, readBodies } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import { stringifyJson } from "../../model/json.ts";
import { RECAP_COUNTS, type ResultOutcome } from "../../model/status.ts";
import { bodies, hosts, plays, results, tasks } from "../../schema/index.ts";
import type { Reader } from "../../store.ts";
import { patchesOf } from "./diffs.ts";
import { type HostRow, listRecap } from "./hosts.ts";
import { type Page, type Paging, paged } from "./paging.ts";
import { patchText } from "./patch.ts";
import type { Run } from "./run.ts";

export interface LogLine {
  text: string;
  /** Absent for a heading. */
  outcome?: ResultOutcome;
  resultId?: number;
  at?: number;
}

const WIDTH = 80;
const STRETCH = 500;
const SAID: Record<ResultOutcome, [before: string, after: string]> = {
  ok: ["ok", ""],
  changed: ["changed", ""],
  skipped: ["skipping", ""],
  failed: ["fatal", ": FAILED!"],
  ignored: ["fatal", ": FAILED! (ignored)"],
  rescued: ["fatal", ": FAILED! (rescued)"],
  unreachable: ["fatal", ": UNREACHABLE!"],
  tolerated: ["fatal", ": UNREACHABLE! (ignored)"],
};

const heading = (text: string): LogLine => ({ text: `${text} ***`.padEnd(WIDTH, "*") });

const idsWhere = ({ db }: Reader, where: SQL | undefined) =>
  db.select({ id: results.id }).from(results).where(where).orderBy(results.id);

function entries(reader: Reader, found: { id: number }[]) {
  const { id, outcome, started, duration, hasDiff, bodyId, varying, taskId } = results;
  const ids = found.map((row) => row.id);
  return reader.db
    .select({
      ...{ id, outcome, started, duration, hasDiff, bodyId, varying, taskId, summary: bodies.summary },
      ...{ host: hosts.name, task: tasks.name, handler: tasks.handler, playId: plays.id, play: plays.name },
    })
    .from(results)
    .innerJoin(hosts, eq(hosts.id, results.hostId))
    .innerJoin(tasks, eq(tasks.id, taskId))
    .innerJoin(plays, eq(plays.id, tasks.playId))
    .innerJoin(bodies, eq(bodies.id, bodyId))
    .where(among(reader, id, ids))
    .orderBy(id);
}

type Entry = Awaited<ReturnType<typeof entries>>[number];

const isError = ({ outcome }: Entry): boolean => SAID[outcome][1] !== "";

/** With `data`, an error has its whole content and a change has its diff. */
function linesOf(entry: Entry, previous: Entry | undefined, data?: Buffer): LogLine[] {
  const { outcome, id: resultId } = entry;
  const content = data ? openContent(data, entry.varying) : undefined;
  const detail = content !== undefined && isError(entry) ? stringifyJson(content, 4) : entry.summary;
  const [before, after] = SAID[outcome];
  const text = `${before}: [${entry.host}]${after}${detail ? ` => ${detail}` : ""}`;
  return [
    ...(entry.playId === previous?.playId ? [] : [heading(`PLAY [${entry.play}]`)]),
    ...(entry.taskId === previous?.taskId
      ? []
      : [heading(`${entry.handler ? "RUNNING HANDLER" : "TASK"} [${entry.task}]`)]),
    ...patchesOf(content ?? null).map((patch) => ({ text: patchText(patch), outcome })),
    { text, outcome, resultId, at: entry.started + entry.duration },
  ];
}

const recapLine = (host: HostRow): LogLine => ({
  text: `${host.name.padEnd(26)} : ${RECAP_COUNTS.map((name) => `${name}=${String(host[name]).padEnd(4)}`).join(" ")}`.trimEnd(),
  outcome: host.state,
});

async function closingLines(reader: Reader, run: Run, mostHosts: number): Promise<LogLine[]> {
  if (run.status === "running") return [];
  const recap = await listRecap(reader, run.id, {}, "name", { page: 1, size: mostHosts });
  const lines = recap.rows.filter((host) => host.results > 0).map(recapLine);
  if (recap.more) lines.push({ text: `... and ${run.hosts - mostHosts} more hosts`, outcome: "skipped" });
  const error: LogLine[] = run.error ? [{ text: `ERROR! ${run.error}`, outcome: "failed" }] : [];
  return [...error, ...(lines.length ? [heading("PLAY RECAP"), ...lines] : [])];
}

/** The page counts results, and holds their lines. */
export async function logPage(reader: Reader, run: Run, paging: Paging): Promise<Page<LogLine>> {
  const page = await paged(idsWhere(reader, eq(results.playbookId, run.id)), paging, run.results);
  const lines = (await entries(reader, page.rows)).flatMap((entry, at, all) => linesOf(entry, all[at - 1]));
  return { ...page, rows: page.more ? lines : [...lines, ...(await closingLines(reader, run, paging.size))] };
}

/** The whole log as text, in bounded memory. */
export async function* logText(reader: Reader, run: Run): AsyncGenerator<string> {
  const asText = (lines: LogLine[]) => lines.map(({ text, outcome }) => `${outcome ? "" : "\n"}${text}\n`).join("");
  let previous: Entry | undefined;
  for (;;) {
    const after = and(eq(results.playbookId, run.id), gt(results.id, previous?.id ?? 0));
    const stretch = await entries(reader, await idsWhere(reader, after).limit(STRETCH));
    if (!stretch.length) break;
    let text = "";
    for (const entry of stretch) {
      const data = entry.hasDiff || isError(entry) ? await readBodies(reader, [entry.bodyId]) : undefined;
      text += asText(linesOf(entry, previous, data?.get(entry.bodyId)));
      previous = entry;
      if (text.length < 64_000) continue;
      yield text;
      text = "";
    }
    yield text;
  }
  yield asText(await closingLines(reader, run, run.hosts));
}
