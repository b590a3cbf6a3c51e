/** For commands that work on the database itself. */

import { userInfo } from "node:os";
import { buffer } from "node:stream/consumers";
import type { Store } from "../../db/engine/store.ts";
import { decodeText } from "../../db/model/codec/text.ts";
import { messageOf, UserError } from "../../db/model/errors.ts";
import { secretSetting } from "../../db/model/settings.ts";
import { withClient } from "../connection.ts";
import { note, warn } from "../log.ts";

/** Who the audit log names. */
export function actor(): string {
  try {
    return `local:${process.env.SUDO_USER ?? userInfo().username}`;
  } catch {
    // A container may run as a user id without a name.
    return "local";
  }
}

/** The database at hand is not known to be that of the server in PLAYTRAIL_URL. */
export class OtherDatabaseError extends UserError {}

const REMEDY = "Run this where the server runs, with its PLAYTRAIL_DB or PLAYTRAIL_HOME, or unset PLAYTRAIL_URL.";

/** Success on a stray database would leave a secret, or a revoked token, alive on the server. */
async function requireServersDatabase(store: Store): Promise<void> {
  const { withMark } = await import("../../db/access/same-database.ts");
  const { address } = store.driver;
  const { url, same, failure } = await withMark(store, (nonce) =>
    withClient({}, async (client) => {
      const asking = client.json<{ same: boolean }>("POST", "same-database", { body: nonce });
      const answer = await asking.catch((error) => ({ same: undefined, failure: messageOf(error) }));
      return { url: client.url, failure: "it gave no clear answer", ...answer };
    }),
  );
  if (same === true) return;
  if (same === false)
    throw new OtherDatabaseError(`PLAYTRAIL_URL names ${url}, which does not use ${address}. ${REMEDY}`);
  const doubt = `Cannot tell whether the server of PLAYTRAIL_URL uses ${address} (${failure.replace(/\.$/, "")}).`;
  // Whoever names a database means that one.
  if (!secretSetting("DB"))
    throw new OtherDatabaseError(`${doubt} Name the database in PLAYTRAIL_DB, or unset PLAYTRAIL_URL.`);
  warn(doubt);
}

/** With `offline`, PLAYTRAIL_URL does not count. With `quiet`, the caller names the database. */
export async function withDatabase<Value>(
  work: (store: Store) => Promise<Value>,
  { offline = false, quiet = false } = {},
): Promise<Value> {
  const { databaseExists, openStore } = await import("../../db/engine/open.ts");
  const hasServer = !offline && secretSetting("URL") !== undefined;
  if (hasServer && !secretSetting("DB") && !databaseExists()) {
    throw new OtherDatabaseError(`This command works on the database, not through PLAYTRAIL_URL. ${REMEDY}`);
  }
  const store = await openStore();
  try {
    if (hasServer) await requireServersDatabase(store);
    if (!quiet) note(`Database: ${store.driver.address}`);
    return await work(store);
  } finally {
    await store.close();
  }
}

/** For a command that only reads, and so creates no database. */
export const readDatabase: typeof withDatabase = async (work, options = {}) => {
  const { missingDatabase, noteMissing, openStandIn } = await import("../no-database.ts");
  const missing = await missingDatabase();
  // With a server set, `withDatabase` says that this is the wrong machine.
  if (!missing || (!options.offline && secretSetting("URL"))) return withDatabase(work, options);
  noteMissing(missing);
  const store = await openStandIn(missing);
  return work(store).finally(() => store.close());
};

/** For a command that would find nothing to work on in a new database, and report that as a success. */
export async function requireDatabase(): Promise<void> {
  const missing = await (await import("../no-database.ts")).missingDatabase();
  if (missing && !secretSetting("URL")) throw new UserError(`There is no database at ${missing}.`);
}

/** From a hidden prompt on a terminal, and else from stdin. Never an argument, which `ps` and the history would show. */
export async function readSecret(prompt: string, { twice = false } = {}): Promise<string> {
  if (!process.stdin.isTTY) return decodeText(await buffer(process.stdin)).replace(/[\r\n]+$/, "");
  const { default: ask } = await import("@inquirer/password");
  const hidden = (message: string) => ask({ message }, { output: process.stderr });
  const value = await hidden(`${prompt}:`);
  if (twice && value !== (await hidden("Once more:"))) throw new UserError("The two entries differ.");
  return value;
}
