import { hash, randomBytes } from "node:crypto";
import { and, eq, gt, isNull, or, type Placeholder, type SQL } from "drizzle-orm";
import { audit } from "../audit.ts";
import { MINUTE } from "../model/duration.ts";
import { UserError } from "../model/errors.ts";
import type { Role } from "../model/roles.ts";
import { prepared } from "../prepared.ts";
import { tokens } from "../schema/index.ts";
import type { Reader, Row, Store } from "../store.ts";

export type Token = Row<typeof tokens>;

const PREFIX = "ptr_";

/** A fast hash is enough for 256 random bits, and keeps the check off the run's clock. */
export const digest = (secret: string): string => hash("sha256", secret);
export const randomSecret = (): string => randomBytes(32).toString("base64url");
export const looksLikeToken = (text: string): boolean => text.startsWith(PREFIX) && text.length === PREFIX.length + 43;

export const tokenIsLive = (now: Placeholder): SQL | undefined =>
  and(isNull(tokens.revoked), or(isNull(tokens.expires), gt(tokens.expires, now)));

/** The only time that the token itself is known. */
export async function createToken(
  store: Store,
  actor: string,
  wanted: { role: Role; name?: string; expires?: number },
) {
  const secret = PREFIX + randomSecret();
  const id = await store.write(async (tx) => {
    const [token] = await tx.insert(tokens, [{ ...wanted, hash: digest(secret), created: Date.now() }]);
    await audit(tx, actor, "token.create", `token:${token?.id} (${wanted.role})`);
    return token?.id;
  });
  return { id, secret };
}

export const listTokens = (reader: Reader): Promise<Token[]> => reader.db.select().from(tokens).orderBy(tokens.id);

/** `which` is a token's id or name. */
export async function revokeToken(store: Store, actor: string, which: string): Promise<number> {
  return store.write(async (tx) => {
    const all = await listTokens(tx);
    const byId = all.filter(({ id }) => String(id) === which);
    const [token, another] = byId.length ? byId : all.filter(({ name, revoked }) => name === which && !revoked);
    if (!token) throw new UserError("There is no such token. `playtrail token list` shows their ids.", 404);
    if (another) throw new UserError(`Several tokens are named ${which}. Give the id.`);
    if (token.revoked) return token.id;
    await tx.db.update(tokens).set({ revoked: Date.now() }).where(eq(tokens.id, token.id));
    await audit(tx, actor, "token.revoke", `token:${token.id}`);
    return token.id;
  });
}

const liveToken = prepared(({ db }, hashed, now) =>
  db
    .select()
    .from(tokens)
    .where(and(eq(tokens.hash, hashed), tokenIsLive(now))),
);

export async function checkToken(store: Store, secret: string): Promise<Token | undefined> {
  const [token] = await liveToken(store, digest(secret), Date.now());
  if (token && (token.lastUsed ?? 0) < Date.now() - 5 * MINUTE) {
    // The request does not wait for it, and loses nothing if it fails.
    store
      .write((tx) => tx.db.update(tokens).set({ lastUsed: Date.now() }).where(eq(tokens.id, token.id)))
      .catch(() => {});
  }
  return token;
}
