/** From credentials to a principal, with a limit on failures. */
import { createHmac, randomBytes } from "node:crypto";
import { and, gt, inArray, lte, sql } from "drizzle-orm";
import type { Reader, Store } from "../engine/store.ts";
import { UserError } from "../model/errors.ts";
import { keyOf } from "../model/key.ts";
import { foldName } from "../model/names.ts";
import type { Principal } from "../model/roles.ts";
import { MINUTE } from "../model/time/duration.ts";
import { loginFailures } from "../schema/index.ts";
import { passwordMatches } from "./passwords.ts";
import { checkToken, looksLikeToken, type Token } from "./tokens.ts";
import { findUser, type User } from "./users.ts";

const WINDOW = 15 * MINUTE;
const MAX_FAILURES = { ofName: 10, ofAddress: 100 };

export interface Identity extends Principal {
  userId?: number;
  tokenId?: number;
}

export const asUser = ({ id, name, role, grants }: Pick<User, "id" | "name" | "role" | "grants">): Identity => ({
  name: `user:${name}`,
  role,
  grants,
  userId: id,
});

export const asToken = ({ id, role, grants }: Pick<Token, "id" | "role" | "grants">): Identity => ({
  name: `token:${id}`,
  role,
  grants,
  tokenId: id,
});

interface Counter {
  key: number;
  most: number;
}

async function refuseIfOver(reader: Reader, counters: Counter[]): Promise<void> {
  const rows = await reader.db
    .select()
    .from(loginFailures)
    .where(
      and(
        inArray(
          loginFailures.key,
          counters.map(({ key }) => key),
        ),
        gt(loginFailures.expires, Date.now()),
      ),
    );
  const over = rows.find((row) => counters.some(({ key, most }) => key === row.key && row.count >= most));
  if (!over) return;
  const seconds = Math.ceil((over.expires - Date.now()) / 1000);
  throw new UserError(`Too many failed logins. Try again in ${Math.ceil(seconds / 60)} minutes.`, 429, {
    retry_after: seconds,
  });
}

function countAttempt(store: Store, counters: Counter[]): Promise<void> {
  return store.write(async (tx) => {
    for (const { key } of counters) await tx.raw.lock(key);
    await refuseIfOver(tx, counters);
    await tx.db.delete(loginFailures).where(lte(loginFailures.expires, Date.now()));
    const rows = counters.map(({ key }) => ({ key, count: 1, expires: Date.now() + WINDOW }));
    await tx.upsert(loginFailures, rows, "(key) do update set count = login_failures.count + 1");
  });
}

// ARA's callback sends its password with each request. Each is checked in full once, and is known by a keyed hash after.
const SALT = randomBytes(32);
const checked = new Map<string, Promise<boolean>>();

async function checkPassword(store: Store, name: string, password: string, address: string): Promise<Identity | null> {
  const counters = [
    { key: keyOf("login", address), most: MAX_FAILURES.ofAddress },
    { key: keyOf("login", address, foldName(name)), most: MAX_FAILURES.ofName },
  ];
  const [user] = await Promise.all([findUser(store, name), refuseIfOver(store, counters)]);
  const check = async () => {
    // Counted first and taken back after, so that guesses sent at once cannot outrun the limit.
    await countAttempt(store, counters);
    if (!(await passwordMatches(password, user?.passwordHash))) return false;
    const keys = counters.map(({ key }) => key);
    await store.write((tx) =>
      tx.db.update(loginFailures).set({ count: sql`count - 1` }).where(inArray(loginFailures.key, keys)),
    );
    return true;
  };
  const mark = createHmac("sha256", SALT)
    .update(JSON.stringify([name, user?.passwordHash, password]))
    .digest("hex");
  const verdict = checked.get(mark) ?? check();
  checked.set(mark, verdict);
  let right = false;
  try {
    right = await verdict;
  } finally {
    if (!right) checked.delete(mark);
  }
  return right && user ? asUser(user) : null;
}

/** A token may stand in for the password, with any name or none. A right token is never held back by the limit. */
export async function identify(
  store: Store,
  name: string,
  secret: string,
  { address, passwords }: { address: string; passwords: boolean },
): Promise<Identity | null> {
  if (name && !looksLikeToken(secret)) {
    if (!passwords) throw new UserError("Passwords are switched off on this server. Use a token.", 401);
    return checkPassword(store, name, secret, address);
  }
  const token = await checkToken(store, secret);
  if (token) return asToken(token);
  const counters = [{ key: keyOf("token", address), most: MAX_FAILURES.ofName }];
  await refuseIfOver(store, counters);
  await countAttempt(store, counters);
  return null;
}
