import { type Placeholder, sql } from "drizzle-orm";
import type { Pair } from "./sql.ts";
import type { Reader } from "./store.ts";

type Value = string | number | Iterable<number> | string[] | Pair[];

interface Statement<Result> {
  execute(values?: Record<string, unknown>): Promise<Result>;
}

/**
 * A query that is built once and, on Postgres, planned once. Both take longer than reading a few rows by an index, so
 * it is for those lookups; a query whose best plan depends on its values stays an ordinary one.
 */
export function prepared<Given extends Placeholder[], Result, Access extends Reader = Reader>(
  build: (access: Access, ...given: Given) => { prepare(name: string): Statement<Result> },
): (access: Access, ...values: { [At in keyof Given]: Value }) => Promise<Result> {
  const statements = new WeakMap<object, Statement<Result>>();
  return (access, ...values) => {
    let statement = statements.get(access.db);
    if (!statement) {
      const given = values.map((_, at) => sql.placeholder(String(at))) as Given;
      statement = build(access, ...given).prepare("recurring");
      statements.set(access.db, statement);
    }
    return statement.execute({ ...values } as object as Record<string, unknown>);
  };
}
