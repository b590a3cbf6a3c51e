import { eq } from "drizzle-orm";
import { openBody, openContent, readBodies } from "../../db/bodies.ts";
import * as schema from "../../db/schema/index.ts";

const INCIDENTAL = /^(id|created|updated|lastSeen|revision|received|owner|uuid)$|Id$|[vV]olatile$/;
const sorted = (rows) => rows.sort((a, b) => (a.order < b.order ? -1 : 1)).map(({ order, ...row }) => row);

/** All that is stored of a run, without the ids and clock readings that differ between two equal copies. */
export async function dumpRun(store, playbookId) {
  const all = (table) => store.db.select().from(table).where(eq(table.playbookId, playbookId));
  const own = (row) => Object.fromEntries(Object.entries(row).filter(([field]) => !INCIDENTAL.test(field)));
  const [run] = await store.db.select().from(schema.playbooks).where(eq(schema.playbooks.id, playbookId));
  const tables = [schema.plays, schema.tasks, schema.hosts, schema.files, schema.results, schema.records];
  const [plays, tasks, hosts, files, results, records, notices, pending, links] = await Promise.all(
    [...tables, schema.notices, schema.pendingHosts, schema.playbookLabels].map(all),
  );
  const labels = await store.db.select().from(schema.labels);
  const given = await all(schema.runInputs).orderBy(schema.runInputs.id);
  const bodyIds = [...results, ...hosts, ...files, ...given].flatMap((row) => [
    row.bodyId,
    row.retriesId,
    row.inputsId,
    row.factsId,
  ]);
  const bodies = await readBodies(store, bodyIds.filter(Boolean));
  const content = (id, volatile) => (id ? openContent(bodies.get(id), volatile) : null);
  const whole = (id) => (id ? openBody(bodies.get(id)) : null);
  const of = (rows, id, field) => rows.find((row) => row.id === id)?.[field] ?? null;
  const place = (row) => ({ task: of(tasks, row.taskId, "number"), host: of(hosts, row.hostId, "name") });
  const list = (rows, order, more = (_row) => ({})) =>
    sorted(rows.map((row) => ({ ...own(row), ...more(row), order: JSON.stringify(order(row)) })));

  return {
    run: own(run),
    ...(given.length > 0 && { inputs: given.map(({ bodyId }) => whole(bodyId)) }),
    labels: links.map(({ labelId }) => of(labels, labelId, "name")).sort(),
    plays: list(plays, (row) => row.number),
    tasks: list(
      tasks,
      (row) => row.number,
      (row) => ({ play: of(plays, row.playId, "number"), file: of(files, row.fileId, "path") }),
    ),
    hosts: list(
      hosts,
      (row) => row.name,
      (row) => ({ facts: content(row.factsId, row.factsVolatile) }),
    ),
    files: list(
      files,
      (row) => row.path,
      (row) => ({ content: whole(row.bodyId) }),
    ),
    results: list(results, place, (row) => ({
      ...place(row),
      content: content(row.bodyId, row.volatile),
      retries: whole(row.retriesId),
      ...(row.inputsId && { inputs: whole(row.inputsId) }),
      delegatedTo: row.delegatedTo?.map((id) => of(hosts, id, "name")) ?? null,
    })),
    records: list(records, (row) => row.name),
    notices: list(notices, (row) => [place(row), row.kind, row.message], place),
    pending: list(pending, place, place),
  };
}
