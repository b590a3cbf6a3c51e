/** Whether a server may run without any login, which makes everyone who reaches it an admin. */
import { hasCredentials } from "../../../db/access/users.ts";
import { firstRelease } from "../../../db/engine/migrate.ts";
import type { Store } from "../../../db/engine/store.ts";
import { UserError } from "../../../db/model/errors.ts";
import type { Config } from "../config.ts";
import { isLoopback } from "../http/request-info.ts";

/** These served behind a proxy without a login, and an upgrade must not stop such a server. */
const PERMISSIVE_RELEASES = ["0.1.0", "0.2.0"];
const REMEDY = "run `playtrail user add` or `playtrail token create`, or pass --allow-anonymous.";

/** Throws when the server would stand open by accident. */
export async function decideAccess(store: Store, config: Config): Promise<{ needsLogin: boolean; warnings: string[] }> {
  const { host, allowAnonymous, behindProxy, userHeader, oidc } = config;
  const needsLogin = userHeader !== undefined || oidc !== undefined || (await hasCredentials(store));
  if (needsLogin || allowAnonymous) return { needsLogin, warnings: [] };
  if (!isLoopback(host)) throw new UserError(`On ${host} anyone could read and delete runs. First ${REMEDY}`);
  if (!behindProxy) return { needsLogin, warnings: [] };

  const cause = `This server is set up for a proxy, and ${store.driver.address} has no user or token`;
  if (!PERMISSIVE_RELEASES.includes(await firstRelease(store.driver))) {
    throw new UserError(`${cause}, so anyone could read and delete runs. First ${REMEDY}`);
  }
  return { needsLogin, warnings: [`ANYONE WHO REACHES THIS SERVER IS AN ADMIN. ${cause}. Now ${REMEDY}`] };
}
