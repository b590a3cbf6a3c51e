/** From credentials to a principal, with a limit on failures. */
import { createHmac, randomBytes } from "node:crypto";
import { and, eq, gt, inArray, isNull, lte, sql } from "drizzle-orm";
import { DAY, MINUTE } from "../model/duration.ts";
import { UserError } from "../model/errors.ts";
import { keyOf } from "../model/key.ts";
import type { Principal } from "../model/roles.ts";
import { prepared } from "../prepared.ts";
import { loginFailures, sessions, tokens, users } from "../schema/index.ts";
import type { Reader, Store } from "../store.ts";
import { passwordMatches } from "./passwords.ts";
import { checkToken, digest, looksLikeToken, randomSecret, tokenIsLive } from "./tokens.ts";
import { findUser, type User } from "./users.ts";

export const SESSION_LIFE = 7 * DAY;
const WINDOW = 15 * MINUTE;
const MOST_FAILURES = { ofName: 10, ofAddress: 100 };

export interface Identity extends Principal {
  userId?: number;
  tokenId?: number;
}

export const asUser = ({ id, name, role }: Pick<User, "id" | "name" | "role">): Identity => ({
  name: `user:${name}`,
  role,
  userId: id,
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
    { key: keyOf("login", address), most: MOST_FAILURES.ofAddress },
    { key: keyOf("login", address, name), most: MOST_FAILURES.ofName },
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
export async function identify(store: Store, name: string, secret: string, address: string): Promise<Identity | null> {
  if (name && !looksLikeToken(secret)) return checkPassword(store, name, secret, address);
  const token = await checkToken(store, secret);
  if (token) return { name: `token:${token.id}`, role: token.role, tokenId: token.id };
  const counters = [{ key: keyOf("token", address), most: MOST_FAILURES.ofName }];
  await refuseIfOver(store, counters);
  await countAttempt(store, counters);
  return null;
}

/** Returns the cookie's value. */
export async function openSession(store: Store, { userId, tokenId }: Identity): Promise<string> {
  const secret = randomSecret();
  await store.write(async (tx) => {
    await tx.db.delete(sessions).where(lte(sessions.expires, Date.now()));
    await tx.upsert(
      sessions,
      [{ hash: digest(secret), userId, tokenId, expires: Date.now() + SESSION_LIFE }],
      "do nothing",
    );
  });
  return secret;
}

const liveSession = prepared(({ db }, hashed, now) =>
  db
    .select({ user: { id: users.id, name: users.name, role: users.role }, token: { id: tokens.id, role: tokens.role } })
    .from(sessions)
    .leftJoin(users, and(eq(users.id, sessions.userId), isNull(users.removed)))
    .leftJoin(tokens, and(eq(tokens.id, sessions.tokenId), tokenIsLive(now)))
    .where(and(eq(sessions.hash, hashed), gt(sessions.expires, now))),
);

export async function checkSession(reader: Reader, secret: string): Promise<Principal | null> {
  const [row] = await liveSession(reader, digest(secret), Date.now());
  if (row?.user) return asUser(row.user);
  return row?.token ? { name: `token:${row.token.id}`, role: row.token.role } : null;
}

export async function closeSession(store: Store, secret: string): Promise<void> {
  await store.write((tx) => tx.db.delete(sessions).where(eq(sessions.hash, digest(secret))));
}
