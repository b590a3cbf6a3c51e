/** Commands that change who has access, or rewrite history, work on the database itself and never through a server. */
import { existsSync } from "node:fs";
import { userInfo } from "node:os";
import { buffer } from "node:stream/consumers";
import { UserError } from "../../db/model/errors.ts";
import { decodeText } from "../../db/model/text.ts";
import { secretSetting } from "../../db/settings.ts";
import type { Store } from "../../db/store.ts";

/** Who the audit log names. */
export function actor(): string {
  try {
    return `local:${process.env.SUDO_USER ?? userInfo().username}`;
  } catch {
    // A container may run as a user id without a name.
    return "local";
  }
}

export async function withDatabase<Value>(work: (store: Store) => Promise<Value>): Promise<Value> {
  const { databaseSetting, openStore } = await import("../../db/open.ts");
  const server = secretSetting("URL");
  const elsewhere = server && !/^https?:\/\/(localhost|127\.|\[::1\])/.test(server);
  if (elsewhere && !secretSetting("DB") && !existsSync(databaseSetting())) {
    throw new UserError(
      "This command works on the database, not through PLAYTRAIL_URL. Run it on the server, or set PLAYTRAIL_DB.",
    );
  }
  const store = await openStore();
  try {
    return await work(store);
  } finally {
    await store.close();
  }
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
