/** What SQLite and Postgres each provide. Everything above this is written once. */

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
  /** `clause` follows the values. Returns the first column of what it returns. */
  insert(bulk: Bulk, clause: string): Promise<number[]>;
  /** The first column finds the row. */
  update(bulk: Bulk): Promise<void>;
  /** Held until the transaction ends. */
  lock(key: number): Promise<void>;
}

export interface Driver extends Connection {
  engine: Engine;
  /** The file, or the URL without its password. */
  address: string;
  /** Runs `work` again when it loses a deadlock. An `exclusive` transaction has no other writer beside it. */
  transaction<T>(work: (tx: Transaction) => Promise<T>, exclusive: boolean): Promise<T>;
  /** Statements that cannot run in a transaction, such as VACUUM. */
  maintain(sql: string): Promise<void>;
  close(): Promise<void>;
}

/** Postgres refuses NUL and half a surrogate pair. Both engines get the same stand-in. */
export function storable<T>(value: T): T | string {
  if (typeof value !== "string") return value;
  return (value.includes("\0") ? value.replaceAll("\0", "\ufffd") : value).toWellFormed();
}

export const columnList = (columns: Column[]): string => columns.map(({ name }) => `"${name}"`).join(", ");
