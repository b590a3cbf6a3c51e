/** Column types that read and compare alike on SQLite and Postgres. */
import { bigint, customType } from "drizzle-orm/pg-core";
import { parseKnownJson, stringifyJson } from "../model/codec/json.ts";

/** Also times and durations, which are milliseconds. */
export const int = (name: string) => bigint(name, { mode: "number" });

export const id = () => int("id").primaryKey().generatedByDefaultAsIdentity();

export const count = (name: string) => int(name).notNull().default(0);

/** The "C" collation sorts and folds case as SQLite does. */
export const text = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });

export const bytes = customType<{ data: Buffer }>({ dataType: () => "bytea" });

export const boolean = customType<{ data: boolean; driverData: boolean | number }>({
  dataType: () => "boolean",
  fromDriver: Boolean,
});

export const flag = (name: string) => boolean(name).notNull().default(false);

/** Text, because `jsonb` refuses NUL and reorders keys. */
export const json = <Data>(name: string) =>
  customType<{ data: Data; driverData: string }>({
    dataType: () => 'text COLLATE "C"',
    toDriver: (value) => stringifyJson(value),
    fromDriver: (value) => parseKnownJson(value) as Data,
  })(name);

export const stamps = () => ({ created: int("created").notNull(), updated: int("updated").notNull() });

export const span = () => ({ started: int("started").notNull(), ended: int("ended"), duration: int("duration") });

/** Results by outcome. Each result is in exactly one, so they add up to `results`. */
export const outcomeCounts = () => ({
  results: count("results"),
  ok: count("ok"),
  changed: count("changed"),
  skipped: count("skipped"),
  failed: count("failed"),
  ignored: count("ignored"),
  rescued: count("rescued"),
  unreachable: count("unreachable"),
  tolerated: count("tolerated"),
});
