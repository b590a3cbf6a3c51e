import { getTableName, sql } from "drizzle-orm";
import type { PgTable } from "drizzle-orm/pg-core";
import type { Store } from "../store.ts";

/** Makes `id` the table's next id, unless its ids have passed it. */
export async function skipToId(store: Store, table: PgTable, id: number): Promise<void> {
  const name = getTableName(table);
  const last = sql`cast(${id - 1} as bigint)`;
  await store.write(
    async (tx) => {
      if (tx.engine === "postgres") {
        const sequence = sql`cast(pg_get_serial_sequence(${name}, 'id') as regclass)`;
        await tx.rows(
          sql`select setval(${sequence}, ${last}) where coalesce(pg_sequence_last_value(${sequence}), 0) < ${last}`,
        );
        return;
      }
      await tx.rows(
        sql`insert into sqlite_sequence select ${name}, 0 where not exists (select 1 from sqlite_sequence where name = ${name})`,
      );
      await tx.rows(sql`update sqlite_sequence set seq = max(seq, ${last}) where name = ${name}`);
    },
    { exclusive: true },
  );
}
