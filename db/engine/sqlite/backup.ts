import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync } from "node:fs";
import Database from "better-sqlite3";
import { messageOf, UserError } from "../../model/errors.ts";

/** Copies one snapshot of a live SQLite database. Recording goes on meanwhile, and `target` appears only when whole. */
export function backUpSqlite(source: string, target: string): void {
  if (!existsSync(source)) throw new UserError(`There is no database at ${source}.`);
  if (existsSync(target)) throw new UserError(`${target} exists already. Give a new file's name.`);
  const partial = `${target}.${process.pid}.partial`;
  const database = new Database(source, { readonly: true, timeout: 30_000 });
  try {
    const file = openSync(partial, "wx", 0o600);
    database.prepare("vacuum into ?").run(partial);
    fsyncSync(file);
    closeSync(file);
    renameSync(partial, target);
  } catch (error) {
    rmSync(partial, { force: true });
    throw new UserError(`Cannot back up ${source} to ${target}: ${messageOf(error)}`);
  } finally {
    database.close();
  }
}
