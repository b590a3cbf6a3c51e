/** drizzle's Postgres builder over either engine's connection. */
import type { Query } from "drizzle-orm";
import { PgDialect, type PreparedQueryConfig, type SelectedFieldsOrdered } from "drizzle-orm/pg-core";
import { PgRemoteDatabase, PgRemoteSession, type RemoteCallback } from "drizzle-orm/pg-proxy";
import type { Connection, Engine } from "./driver.ts";

class SqliteDialect extends PgDialect {
  override escapeParam(): string {
    return "?";
  }
}

export const dialectOf = (engine: Engine): PgDialect => (engine === "sqlite" ? new SqliteDialect() : new PgDialect());

const callback =
  (connection: Connection, recurring: boolean): RemoteCallback =>
  async (text, params, method) => ({ rows: await connection.query(text, params, method, recurring) });

/** drizzle's proxy drops the name of a prepared query. This session tells the connection that one had a name. */
class Session extends PgRemoteSession<Record<string, never>, Record<string, never>> {
  private readonly recurring;

  constructor(connection: Connection, dialect: PgDialect) {
    super(callback(connection, false), dialect, undefined);
    this.recurring = new PgRemoteSession(callback(connection, true), dialect, undefined);
  }

  override prepareQuery<Config extends PreparedQueryConfig>(
    query: Query,
    fields: SelectedFieldsOrdered | undefined,
    name: string | undefined,
    arrays: boolean,
  ) {
    if (name) return this.recurring.prepareQuery<Config>(query, fields, name, arrays);
    return super.prepareQuery<Config>(query, fields, name, arrays);
  }
}

export function builderOn(connection: Connection, dialect: PgDialect): PgRemoteDatabase {
  return new PgRemoteDatabase(dialect, new Session(connection, dialect), undefined);
}
