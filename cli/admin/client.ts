/** The admin routes for commands: a server's, or the same routes in this process on the database. */
import { UserError } from "../../db/model/errors.ts";
import { foldName } from "../../db/model/names.ts";
import { secretSetting, setting } from "../../db/model/settings.ts";
import type { Client } from "../client.ts";
import { type ConnectionOptions, withClient } from "../connection.ts";
import { note } from "../log.ts";
import { actor, OtherDatabaseError, readDatabase, withDatabase } from "./database.ts";

const hasLogin = (): boolean =>
  Boolean(secretSetting("TOKEN") ?? setting("USERNAME")) || /^\w+:\/\/[^/]*@/.test(secretSetting("URL") ?? "");

export const placeOf = ({ store, url }: Client): string =>
  store ? `Database: ${store.driver.address}` : `Server: ${url}`;

/**
 * Flags that name a server or a login mean that server. With PLAYTRAIL_URL alone, that server's own database comes
 * first: the token in the environment of a machine that also runs playbooks is seldom an admin's.
 */
export async function withAdmin<Value>(
  options: ConnectionOptions,
  work: (client: Client) => Promise<Value>,
  { quiet = false, onlyReads = false } = {},
): Promise<Value> {
  const announced = (client: Client) => {
    if (!quiet) note(placeOf(client));
    return work(client);
  };
  const offline = options.client === "offline";
  const byFlags = options.server ?? options.client ?? (secretSetting("URL") && (options.token ?? options.username));
  if (byFlags && !offline) return withClient(options, announced);

  const [{ Client }, { inProcess }] = await Promise.all([import("../client.ts"), import("../local.ts")]);
  try {
    const principal = { name: actor(), role: "admin" } as const;
    const open = onlyReads ? readDatabase : withDatabase;
    return await open((store) => announced(new Client(inProcess(store, principal))), { offline, quiet: true });
  } catch (error) {
    if (!(error instanceof OtherDatabaseError)) throw error;
    if (hasLogin()) return withClient(options, announced);
    throw new UserError(`${error.message} With an admin's token in PLAYTRAIL_TOKEN, it goes through the server.`);
  }
}

export const listed = async <Row>(client: Client, resource: string): Promise<Row[]> =>
  (await client.get<{ results: Row[] }>(`admin/${resource}`)).results;

/** In any case. */
export async function named<Row extends { name: string }>(
  client: Client,
  resource: string,
  noun: string,
  name: string,
): Promise<Row> {
  const alike = (await listed<Row>(client, resource)).filter((row) => foldName(row.name) === foldName(name));
  const found = alike.length === 1 ? alike[0] : alike.find((row) => row.name === name);
  if (!found) throw new UserError(`There is no ${noun} ${name}.`, 404);
  return found;
}
