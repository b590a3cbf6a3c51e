/** What SQLite and Postgres each provide. Everything above this is written once. */
import { UserError } from "../model/errors.ts";

export type Engine = "sqlite" | "postgres";

export interface Column {
  name: string;
  /** Its Postgres type. */
  type: string;
}

/** Rows for one statement each on SQLite, and for one statement in all on Postgres. */
export interface Bulk {
  table: string;
  columns: Column[];
  rows: unknown[][];
}

export interface Connection {
  /** Gives each row as an array with "all", and as an object with "execute". A `recurring` statement keeps its plan. */
  query(sql: string, params: unknown[], method: "all" | "execute", recurring?: boolean): Promise<unknown[]>;
}

export interface Transaction extends Connection {
  script(sql: string): Promise<void>;
  /** `clause` follows the values. If it ends in `returning id`, the ids of the new rows come back. */
  insert(bulk: Bulk, clause: string): Promise<number[]>;
  /** The first column finds the row. */
  update(bulk: Bulk): Promise<void>;
  /** Taken in the order given, and held until the transaction ends. */
  lock(keys: number | number[]): Promise<void>;
}

export interface WriteOptions {
  /** No other writer runs beside it. Whatever deletes bodies needs that: another may be about to refer to them. */
  exclusive?: boolean;
  /** It is refused when the disk is nearly full, so that room is left for deleting. */
  addsRuns?: boolean;
  /** It deletes much, and the room goes back to the file system. */
  freesSpace?: boolean;
  /** A database that was moved to Postgres refuses all other writes. */
  evenIfMoved?: boolean;
}

export interface Driver extends Connection {
  engine: Engine;
  /** The file, or the URL without its password. */
  address: string;
  /** Reasons for which a new database is refused. One that holds runs already is opened all the same. */
  warnings: string[];
  /** Runs `work` again when it loses a deadlock, or once a full disk has room for it. */
  transaction<T>(work: (tx: Transaction) => Promise<T>, options: WriteOptions): Promise<T>;
  /** Statements that cannot run in a transaction, such as VACUUM. `lockTimeout` is in milliseconds. */
  maintain(sql: string, lockTimeout?: number): Promise<void>;
  /** Throws if what is committed now would not be found after a restart. It takes microseconds. */
  requireIntact(): void;
  /** Throws, within seconds, if a batch could not be stored now. */
  checkHealth(): Promise<void>;
  /** Holds disk space back for deletes, where the disk is this machine's. */
  keepReserve(): Promise<void>;
  close(): Promise<void>;
}

export const UNAVAILABLE = "The database is not available: ";

/** A fault that is not the request's own. `write_failed` marks one that only an attempt to write can reveal. */
export const unavailable = (cause: string, fields: { write_failed?: boolean } = {}): UserError =>
  new UserError(UNAVAILABLE + cause, 503, { code: "database_unavailable", ...fields });

/** Postgres refuses NUL and half a surrogate pair. Both engines get the same stand-in. */
export function storable<T>(value: T): T | string {
  if (typeof value !== "string") return value;
  return (value.includes("\0") ? value.replaceAll("\0", "\ufffd") : value).toWellFormed();
}

export const columnList = (columns: Column[]): string => columns.map(({ name }) => `"${name}"`).join(", ");

/** The values of a statement that selects one column. */
export const textColumn = async (connection: Connection, sql: string, ...params: unknown[]): Promise<string[]> =>
  (await connection.query(sql, params, "all")).flat().map(String);
