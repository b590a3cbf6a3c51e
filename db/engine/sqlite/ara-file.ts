/** ARA's SQLite file, from 1.5.8 to 1.8. It is opened read-only, and read in short statements, so ARA can stay up. */
import { inflateSync } from "node:zlib";
import Database from "better-sqlite3";
import { type Json, parseJson } from "../../model/codec/json.ts";
import { messageOf, UserError } from "../../model/errors.ts";
import { type AraPlaybook, type AraReader, type AraRows, araPart } from "../../transfer/ara-history.ts";
import type { Source } from "../../transfer/source.ts";

type Stored = Record<string, unknown> & { id: number };

const PAGE = 100;
const FAILURES =
  "select id, host_id as host, ignore_errors from results where playbook_id = ? and status = 'failed' order by id";
const TABLES = [
  "playbooks",
  "plays",
  "tasks",
  "hosts",
  "results",
  "files",
  "file_contents",
  "records",
  "labels",
  "playbooks_labels",
];

/** Turns what SQLite, zlib or JSON throws into a message. JSON's own would quote the text, which may hold a secret. */
function reading<Value>(what: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (error instanceof Database.SqliteError && !/CORRUPT|NOTADB|SQLITE_ERROR/.test(error.code)) {
      throw new UserError(`it is a SQLite database that cannot be read: ${error.message}`);
    }
    throw new UserError(`${what} is damaged: ${error instanceof SyntaxError ? "it is not JSON" : messageOf(error)}`);
  }
}

const unpackText = (blob: unknown): string => inflateSync(blob as Buffer).toString();
const unpack = (blob: unknown): Json => parseJson(unpackText(blob));

function checkLayout(tables: string[]): void {
  if (tables.includes("playtrail_migrations")) {
    throw new UserError(
      "it is a Playtrail database. Export its runs first: PLAYTRAIL_DB=FILE playtrail export -o runs.jsonl.gz",
    );
  }
  if (tables.includes("task_results"))
    throw new UserError("it is a database of ARA 0.x. Playtrail reads those of ARA 1.5.8 to 1.8");
  const missing = TABLES.filter((table) => !tables.includes(table));
  if (missing.length) throw new UserError(`it is a SQLite database, but not ARA's: it has no table "${missing[0]}"`);
}

function sourceOf(database: Database.Database): Source {
  const statements = new Map<string, Database.Statement>();
  const all = (sql: string, ...values: unknown[]) =>
    reading("the SQLite database", () => {
      if (!statements.has(sql)) statements.set(sql, database.prepare(sql));
      return statements.get(sql)?.all(...values) as Stored[];
    });
  const tables = all("select name from sqlite_master where type = 'table'").map(({ name }) => String(name));
  checkLayout(tables);

  function* rows(table: string, playbook?: number): Generator<Stored> {
    const [where, values] = playbook === undefined ? ["", []] : ["playbook_id = ? and", [playbook]];
    for (let after = -1, more = true; more; ) {
      const page = all(`select * from ${table} where ${where} id > ? order by id limit ${PAGE}`, ...values, after);
      yield* page;
      [after, more] = [page.at(-1)?.id ?? 0, page.length === PAGE];
    }
  }

  const delegates = (id: number) =>
    tables.includes("results_delegated_to")
      ? all("select host_id as id from results_delegated_to where result_id = ? order by results_delegated_to.id", id)
      : [];
  const decode: Record<Exclude<keyof AraRows, "failures">, (row: Stored) => object> = {
    files: (row) => ({
      content: unpackText(all("select contents from file_contents where id = ?", row.content_id)[0]?.contents),
    }),
    hosts: (row) => ({ facts: unpack(row.facts) }),
    plays: () => ({}),
    tasks: (row) => ({
      play: row.play_id,
      file: row.file_id,
      tags: unpack(row.tags),
      ...Object.fromEntries(
        ["warnings", "deprecations", "exceptions"].map((name) => [name, parseJson(String(row[name] ?? "[]"))]),
      ),
    }),
    results: (row) => ({
      task: row.task_id,
      host: row.host_id,
      content: unpack(row.content),
      delegated_to: delegates(row.id).map(({ id }) => id),
    }),
    records: (row) => ({ value: unpack(row.value) }),
  };

  function* parts() {
    for (const row of rows("playbooks")) {
      const read: AraReader = async function* (resource) {
        if (resource === "failures") return yield* all(FAILURES, row.id) as never[];
        const decodeRow = decode[resource as keyof typeof decode];
        for (const part of rows(resource, row.id)) {
          yield { ...part, ...reading(`row ${part.id} of its ${resource}`, () => decodeRow(part)) } as never;
        }
      };
      const labelled =
        "select name from labels join playbooks_labels on label_id = labels.id where playbook_id = ? order by labels.id";
      const whole = () => ({
        ...row,
        arguments: reading("its row", () => unpack(row.arguments)),
        labels: all(labelled, row.id),
      });
      yield araPart(whole as () => never, row as Stored & AraPlaybook, read);
    }
  }
  return {
    total: Number(all("select count(*) as total from playbooks")[0]?.total),
    parts: parts(),
    close: () => database.close(),
  };
}

export function araFile(path: string): Source {
  const database = reading(
    "the SQLite database",
    () => new Database(path, { readonly: true, fileMustExist: true, timeout: 30_000 }),
  );
  try {
    return sourceOf(database);
  } catch (error) {
    database.close();
    throw error;
  }
}
