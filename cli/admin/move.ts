/** `playtrail move`: from SQLite to Postgres. */
import { moveToPostgres, undoMove } from "../../db/engine/move.ts";
import { openStore } from "../../db/engine/open.ts";
import { isConnectionString } from "../../db/engine/postgres/connection-string.ts";
import { UserError } from "../../db/model/errors.ts";
import { clearProgress, counted, grouped, progress } from "../log.ts";
import { actor, readSecret, withDatabase } from "./database.ts";

export async function move(given: string | undefined): Promise<void> {
  const location = (given ?? (await readSecret("The Postgres URL"))).trim();
  if (!isConnectionString(location)) throw new UserError("Give a postgres:// URL, or libpq's keyword=value form.");
  await withDatabase(async (source) => {
    const target = await openStore(() => location);
    try {
      const onProgress = (table: string, rows: number) => progress(`Copying ${table}: ${grouped(rows)} so far`);
      const copied = await moveToPostgres(source, target, actor(), onProgress);
      const count = (table: string, noun: string) => counted(copied.get(table) ?? 0, noun);
      const runs = `${count("playbooks", "run")} with ${count("results", "result")}`;
      const access = `${count("users", "user")}, ${count("tokens", "token")} and the audit log`;
      clearProgress();
      console.log(`Moved ${runs}, ${access} from ${source.driver.address} to ${target.driver.address}.`);
      console.log("The SQLite file now refuses writes. Set PLAYTRAIL_DB to the new database and restart the server.");
    } finally {
      await target.close();
    }
  });
}

export async function undo(): Promise<void> {
  const wasMoved = await withDatabase((store) => undoMove(store, actor()));
  console.log(wasMoved ? "It takes writes again. What Postgres took in since is not in it." : "It was not moved.");
}
