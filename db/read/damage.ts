/** Finds runs whose rows no longer fit together, or whose stored contents cannot be read. */
import { and, eq, gt, isNotNull, type SQL, sql } from "drizzle-orm";
import { BODY_USES, isIntact, openBody } from "../bodies.ts";
import type { Reader } from "../engine/store.ts";
import { parseJson } from "../model/codec/json.ts";
import { pages } from "../model/collections.ts";
import { bodies, hosts, playbooks, records, results, tasks } from "../schema/index.ts";

type Report = (playbookId: number, cause: string) => void;

function fails(read: () => unknown): boolean {
  try {
    read();
    return false;
  } catch {
    return true;
  }
}

async function checkReferences({ db }: Reader, report: Report): Promise<void> {
  const stored = sql`(select count(*) from ${results} where playbook_id = playbooks.id)`;
  const miscounted = await db
    .select({ id: playbooks.id })
    .from(playbooks)
    .where(sql`${playbooks.results} <> ${stored}`);
  for (const { id } of miscounted) report(id, "results are missing");

  const references = [
    ...BODY_USES.map(({ table, column }) => ({ table, column, target: bodies })),
    { table: results, column: results.taskId, target: tasks },
    { table: results, column: results.hostId, target: hosts },
  ];
  for (const { table, column, target } of references) {
    const dangling: SQL = sql`not exists (select 1 from ${target} referred where referred.id = ${column})`;
    // The join leaves out the results of a run that is being deleted.
    const runs = await db
      .selectDistinct({ id: table.playbookId })
      .from(table)
      .innerJoin(playbooks, eq(playbooks.id, table.playbookId))
      .where(and(isNotNull(column), dangling));
    for (const { id } of runs) report(id, "a part is missing");
  }
}

async function checkBodies({ db }: Reader, report: Report): Promise<void> {
  const after = (id: number) => db.select().from(bodies).where(gt(bodies.id, id)).orderBy(bodies.id).limit(200);
  for await (const page of pages(after)) {
    for (const body of page.filter((one) => !isIntact(one))) {
      for (const { table, column } of BODY_USES) {
        const runs = await db.selectDistinct({ id: table.playbookId }).from(table).where(eq(column, body.id));
        for (const { id } of runs) report(id, "stored content cannot be read");
      }
    }
  }
}

/** Encoded values that stand in a row itself. */
async function checkColumns({ db }: Reader, report: Report): Promise<void> {
  const places = [
    [playbooks, playbooks.id, [playbooks.arguments, playbooks.received, playbooks.stats]],
    [tasks, tasks.playbookId, [tasks.tags]],
    [records, records.playbookId, [records.value]],
    [hosts, hosts.playbookId, [hosts.factsVolatile]],
    [results, results.playbookId, [results.volatile]],
  ] as const;
  for (const [table, run, columns] of places) {
    for (const column of columns) {
      const after = (id: number) =>
        db
          .select({ id: table.id, run, value: sql<string | Buffer>`${column}` })
          .from(table)
          .where(and(gt(table.id, id), isNotNull(column)))
          .orderBy(table.id)
          .limit(2000);
      for await (const page of pages(after)) {
        for (const row of page) {
          const { value } = row;
          const read = () => (typeof value === "string" ? parseJson(value) : openBody(value));
          if (fails(read)) report(row.run, "stored content cannot be read");
        }
      }
    }
  }
}

/** The first cause for each damaged run, by its id. It reads the whole database. */
export async function damagedRuns(reader: Reader): Promise<Map<number, string>> {
  const damaged = new Map<number, string>();
  const report: Report = (id, cause) => damaged.set(id, damaged.get(id) ?? cause);
  for (const check of [checkReferences, checkBodies, checkColumns]) await check(reader, report);
  return damaged;
}
