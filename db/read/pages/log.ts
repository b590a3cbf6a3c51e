/** A run retold as Ansible's console would show it, a batch of results at a time. */
import { and, eq, gt, type SQL } from "drizzle-orm";
import { openContent, readBodies } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { stringifyJson } from "../../model/codec/json.ts";
import { pick, pluck } from "../../model/collections.ts";
import { RECAP_COUNTS, type ResultOutcome } from "../../model/status.ts";
import { bodies, hosts, plays, results, tasks } from "../../schema/index.ts";
import { type Page, type Paging, paged } from "../paging.ts";
import { patchesOf } from "./diffs.ts";
import { type HostRow, listHosts } from "./hosts.ts";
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
const RESULTS_PER_READ = 500;
const WORDING: Record<ResultOutcome, [before: string, after: string]> = {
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
  return reader.db
    .select({
      ...pick(results, ["id", "outcome", "started", "duration", "hasDiff", "bodyId", "volatile", "taskId"]),
      summary: bodies.summary,
      host: hosts.name,
      task: tasks.name,
      handler: tasks.handler,
      playId: plays.id,
      play: plays.name,
    })
    .from(results)
    .innerJoin(hosts, eq(hosts.id, results.hostId))
    .innerJoin(tasks, eq(tasks.id, results.taskId))
    .innerJoin(plays, eq(plays.id, tasks.playId))
    .innerJoin(bodies, eq(bodies.id, results.bodyId))
    .where(among(reader, results.id, pluck(found, "id")))
    .orderBy(results.id);
}

type Entry = Awaited<ReturnType<typeof entries>>[number];

const isError = ({ outcome }: Entry): boolean => WORDING[outcome][1] !== "";

/** With `data`, an error has its whole content and a change has its diff. */
function linesOf(entry: Entry, previous: Entry | undefined, data?: Buffer): LogLine[] {
  const { outcome, id: resultId } = entry;
  const content = data ? openContent(data, entry.volatile) : undefined;
  const detail = content !== undefined && isError(entry) ? stringifyJson(content, 4) : entry.summary;
  const [before, after] = WORDING[outcome];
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

async function closingLines(reader: Reader, run: Run, maxHosts: number): Promise<LogLine[]> {
  if (run.status === "running") return [];
  const recap = await listHosts(reader, { playbook: run.id }, "name", { page: 1, size: maxHosts });
  const lines = recap.rows.filter((host) => host.results > 0).map(recapLine);
  if (recap.more) lines.push({ text: `... and ${run.hosts - maxHosts} more hosts`, outcome: "skipped" });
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
    const batch = await entries(reader, await idsWhere(reader, after).limit(RESULTS_PER_READ));
    if (!batch.length) break;
    let text = "";
    for (const entry of batch) {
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
