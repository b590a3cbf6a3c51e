/** A stored run as the events that would store it again. Equal runs give equal lines. */
import { and, asc, eq, getTableColumns, gt, isNull, lte, type SQL, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { openBody, openContent, readBodies } from "../bodies.ts";
import type { Reader, Row } from "../engine/store.ts";
import type { Json } from "../model/codec/json.ts";
import { pick } from "../model/collections.ts";
import { UserError } from "../model/errors.ts";
import type { Draft } from "../model/events/ara-run.ts";
import { type Exposure, parseExposure } from "../model/exposure.ts";
import { RECAP_COUNTS, RESULT_STATUSES, type ResultOutcome } from "../model/status.ts";
import { playbookRows } from "../read/lists/rows.ts";
import {
  files,
  hosts,
  notices,
  pendingHosts,
  playbooks,
  plays,
  progress,
  records,
  results,
  runInputs,
  tasks,
} from "../schema/index.ts";
import { writeRun } from "./lines.ts";

type Run = Row<typeof playbooks>;
type Part = PgTable & { id: PgColumn; playbookId: PgColumn };

const PAGE = 200;

const incomplete = (id: number) =>
  new UserError(`Playbook ${id} lacks some of its parts. It is damaged, or was deleted or edited meanwhile.`, 409);

async function* pages<Table extends Part>(
  reader: Reader,
  run: Run,
  table: Table,
  where?: SQL,
): AsyncGenerator<Row<Table>[]> {
  for (let after = 0, more = true; more; ) {
    const rows = await reader.db
      .select()
      .from(table as PgTable)
      .where(and(eq(table.playbookId, run.id), gt(table.id, after), where))
      .orderBy(asc(table.id))
      .limit(PAGE);
    yield rows as Row<Table>[];
    after = Number(rows.at(-1)?.id);
    more = rows.length === PAGE;
  }
}

const statusOfOutcome = (outcome: ResultOutcome | null) =>
  RESULT_STATUSES.find((status) => status === (outcome === "changed" ? "ok" : outcome));

function startOf(run: Run, labels: string[]): Draft {
  return {
    type: "run.start",
    at: run.started,
    labels: labels.sort(),
    ...pick(run, ["kind", "path", "root", "source", "redacted", "name", "arguments", "controller", "user", "pinned"]),
    project: run.project,
    environment: run.environment,
    template: run.template === null && run.templateId === null ? undefined : { name: run.template, id: run.templateId },
    server_version: run.serverVersion,
    clock_offset: run.clockOffset || undefined,
    ansible_version: run.ansibleVersion,
    python_version: run.pythonVersion,
    client_version: run.clientVersion,
    sudo_user: run.sudoUser,
    check_mode: run.checkMode,
    diff_mode: run.diffMode,
    git: { commit: run.gitCommit, branch: run.gitBranch, dirty: run.gitDirty, remote: run.gitRemote },
    ci: { system: run.ciSystem, job: run.ciJob, url: run.ciUrl },
  };
}

/** Events name a file by its path, a host by its name, and a play or task by its number. */
class Exporter {
  private readonly paths = new Map<number | null, string>();
  private readonly hosts = new Map<number, string>();
  private readonly plays = new Map<number, number>();
  private readonly tasks = new Map<number | null, number>();
  /** Hosts that nothing has named yet. A `host` event would make a mere delegate count as a target. */
  private readonly unnamed = new Set<string>();
  private readonly ends: Draft[] = [];

  constructor(
    private readonly reader: Reader,
    private readonly run: Run,
  ) {}

  private async *rows<Table extends Part>(table: Table, where?: SQL): AsyncGenerator<Row<Table>> {
    for await (const page of pages(this.reader, this.run, table, where)) yield* page;
  }

  private async *withBodies<Table extends Part>(
    table: Table,
    idsOf: (row: Row<Table>) => (number | null)[],
    where?: SQL,
  ) {
    for await (const page of pages(this.reader, this.run, table, where)) {
      const bodies = await readBodies(this.reader, page.flatMap(idsOf));
      for (const row of page) {
        if (idsOf(row).some((id) => id !== null && !bodies.has(id))) throw incomplete(this.run.id);
        yield { row, data: idsOf(row).map((id) => bodies.get(id ?? 0)) };
      }
    }
  }

  private host(id: number): string | undefined {
    this.unnamed.delete(this.hosts.get(id) ?? "");
    return this.hosts.get(id);
  }

  async *setting(): AsyncGenerator<Draft> {
    const at = this.run.started;
    for await (const { row, data } of this.withBodies(files, (file) => [file.bodyId])) {
      this.paths.set(row.id, row.path);
      const content = data[0] ? (openBody(data[0]) as string) : null;
      yield {
        type: "file",
        at,
        path: row.path,
        content,
        size: row.size ?? undefined,
        checksum: row.checksum ?? undefined,
      };
    }
    for await (const { data } of this.withBodies(runInputs, (part) => [part.bodyId])) {
      yield { type: "run.update", at, inputs: data[0] && openBody(data[0]) };
    }
    for await (const { row, data } of this.withBodies(hosts, (host) => [host.factsId])) {
      this.hosts.set(row.id, row.name);
      const facts = data[0] && openContent(data[0], row.factsVolatile);
      const recap = row.recapped ? pick(row, RECAP_COUNTS) : undefined;
      const groups = row.groups ?? undefined;
      if (row.results || recap || data[0] || groups) yield { type: "host", at, host: row.name, groups, facts, recap };
      else this.unnamed.add(row.name);
    }
    for await (const row of this.rows(plays)) {
      const { number: play, status } = row;
      this.plays.set(row.id, play);
      yield { type: "play.start", at: row.started, play, ...pick(row, ["uuid", "name", "pattern", "strategy"]) };
      if (row.ended !== null || status !== "running")
        this.ends.push({ type: "play.end", at: endOf(row), play, status, no_hosts: row.noHosts });
    }
    for await (const row of this.rows(tasks)) {
      const { number: task, status } = row;
      const play = this.plays.get(row.playId);
      // A live run may have gone on to another play meanwhile.
      if (!play) continue;
      this.tasks.set(row.id, task);
      const described = pick(row, ["uuid", "name", "action", "role", "line", "tags", "handler"]);
      yield { type: "task.start", at: row.started, task, play, file: this.paths.get(row.fileId), ...described };
      if (row.ended !== null || status !== "running")
        this.ends.push({ type: "task.end", at: endOf(row), task, status });
    }
  }

  async *results(last: number, expected: number): AsyncGenerator<Draft> {
    const exposures = new Map<number | null, Exposure[]>();
    for await (const { taskId, message } of this.rows(notices, eq(notices.kind, "exposure"))) {
      exposures.set(taskId, [...(exposures.get(taskId) ?? []), parseExposure(message)]);
    }
    let count = 0;
    for await (const { row, data } of this.withBodies(
      results,
      (one) => [one.bodyId, one.retriesId, one.inputsId],
      lte(results.id, last),
    )) {
      const [body, retries, inputs] = data;
      const task = this.tasks.get(row.taskId);
      const host = this.host(row.hostId);
      if (!body || !task || host === undefined) break;
      count++;
      yield {
        type: "result",
        at: row.started + row.duration,
        task,
        host,
        ...pick(row, ["status", "changed", "ignored", "started"]),
        rescued: row.outcome === "rescued",
        loop: row.items !== null,
        content: openContent(body, row.volatile),
        inputs: inputs && openBody(inputs),
        retries: retries && (openBody(retries) as { at: number; content: Json }[]),
        delegated_to: row.delegatedTo?.flatMap((id) => this.host(id) ?? []),
        exposed: row.exposed ?? undefined,
        exposed_from: row.exposed
          ? exposures.get(row.taskId)?.filter(({ source }) => row.exposed?.includes(source))
          : undefined,
      };
    }
    if (count !== expected) throw incomplete(this.run.id);
  }

  async *closing(): AsyncGenerator<Draft> {
    const { run } = this;
    const places = new Map<number, { task: number; host: string }>();
    for await (const row of this.rows(pendingHosts)) {
      const [task, host] = [this.tasks.get(row.taskId), this.host(row.hostId)];
      if (!task || host === undefined) continue;
      yield { type: "host.start", at: row.started, task, host };
      places.set(row.id, { task, host });
    }
    for await (const { pendingId, outcome, ...row } of this.rows(progress)) {
      const place = places.get(pendingId);
      const flags = { status: statusOfOutcome(outcome), changed: outcome === "changed" };
      if (place)
        yield { type: "progress", ...place, ...flags, ...pick(row, ["at", "kind", "number", "total", "content"]) };
    }
    for (const host of this.unnamed) yield { type: "host", at: run.started, host };
    for await (const { name: key, value, type } of this.rows(records)) {
      yield { type: "record", at: run.started, key, value, record_type: type };
    }
    // The others come back with the results that carry them.
    for await (const { kind, count, ...row } of this.rows(notices, isNull(notices.resultId))) {
      const notice = { task: this.tasks.get(row.taskId), ...pick(row, ["at", "message", "file", "line", "version"]) };
      for (let left = count; left > 0 && kind !== "exposure"; left--) yield { type: "notice", kind, ...notice };
    }
    yield* this.ends;
    if (run.outcome === "running") return;
    yield {
      type: "run.end",
      at: endOf(run),
      outcome: run.outcome,
      exit_code: run.exitCode,
      ...pick(run, ["error", "stats"]),
    };
  }
}

const endOf = (span: Pick<Run, "started" | "ended" | "duration">) => span.ended ?? span.started + (span.duration ?? 0);

/** A run that is still being recorded is exported as far as it had come when the export began. */
export async function* exportRun(reader: Reader, id: number): AsyncGenerator<string> {
  const ofResults = (value: SQL) =>
    sql<number>`(select coalesce(${value}, 0) from ${results} where playbook_id = ${id})`;
  const [run] = await reader.db
    .select({ ...getTableColumns(playbooks), last: ofResults(sql`max(id)`), stored: ofResults(sql`count(*)`) })
    .from(playbooks)
    .where(eq(playbooks.id, id));
  const [labelled] = await playbookRows(reader, [id]);
  if (!run || !labelled) throw incomplete(id);

  const exporter = new Exporter(reader, run);
  const start = startOf(
    run,
    labelled.labels.map(({ name }) => name),
  );
  const { last, stored } = run;
  async function* drafts() {
    yield start;
    yield* exporter.setting();
    yield* exporter.results(last, stored);
    yield* exporter.closing();
    if (!(await playbookRows(reader, [id])).length) throw incomplete(id);
  }
  yield* writeRun(run.uuid, drafts(), { received: run.received, end: run.endSeq ?? undefined, id });
}
