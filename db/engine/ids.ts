import { getTableName, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import type { Store, Writer } from "./store.ts";

/** Makes the table's next id follow `id`. Returns false, and changes nothing, if its ids have reached that already. */
export function skipPastId(store: Store, table: PgTable, id: number): Promise<boolean> {
  const name = getTableName(table);
  const last = sql`cast(${id} as bigint)`;
  const skip = async (tx: Writer) => {
    if (tx.engine === "postgres") {
      const sequence = sql`cast(pg_get_serial_sequence(${name}, 'id') as regclass)`;
      return tx.rows(
        sql`select setval(${sequence}, ${last}) where coalesce(pg_sequence_last_value(${sequence}), 0) < ${last}`,
      );
    }
    await tx.rows(
      sql`insert into sqlite_sequence select ${name}, 0 where not exists (select 1 from sqlite_sequence where name = ${name})`,
    );
    return tx.rows(sql`update sqlite_sequence set seq = ${last} where name = ${name} and seq < ${last} returning seq`);
  };
  return store.write(async (tx) => (await skip(tx)).length > 0, { exclusive: true });
}
