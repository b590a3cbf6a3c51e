import { hash, randomBytes } from "node:crypto";
import { and, eq, gt, isNull, or, type Placeholder, type SQL } from "drizzle-orm";
import { prepared } from "../engine/prepared.ts";
import { shared } from "../engine/shared-lookup.ts";
import type { Reader, Row, Store, Writer } from "../engine/store.ts";
import { only, UserError } from "../model/errors.ts";
import { foldName, nameKeyOf, requireName } from "../model/names.ts";
import { accessOf, type Grant } from "../model/roles.ts";
import { MINUTE } from "../model/time/duration.ts";
import { tokens } from "../schema/index.ts";
import { audit } from "./audit.ts";
import { resolveGrants } from "./grants.ts";
import { accessText } from "./users.ts";

export type Token = Row<typeof tokens>;

const PREFIX = "ptr_";

/** A fast hash is enough for 256 random bits, and keeps the check off the run's clock. */
export const digest = (secret: string): string => hash("sha256", secret);
export const randomSecret = (): string => randomBytes(32).toString("base64url");
export const looksLikeToken = (text: string): boolean => text.startsWith(PREFIX) && text.length === PREFIX.length + 43;

export const tokenIsLive = (now: Placeholder): SQL | undefined =>
  and(isNull(tokens.revoked), or(isNull(tokens.expires), gt(tokens.expires, now)));

export const listTokens = (reader: Reader): Promise<Token[]> => reader.db.select().from(tokens).orderBy(tokens.id);

export function tokenState({ revoked, expires }: Token): "active" | "expired" | "revoked" {
  if (revoked) return "revoked";
  return expires !== null && expires <= Date.now() ? "expired" : "active";
}

/** A token's successor may have its very name, for the time that both are in use. */
async function requireDistinctName(tx: Writer, name: string): Promise<void> {
  requireName("token", name);
  await tx.raw.lock(nameKeyOf(name));
  const active = (await listTokens(tx)).filter((token) => tokenState(token) === "active");
  const alike = active.filter((token) => foldName(token.name ?? "") === foldName(name));
  if (alike[0] && !alike.some((token) => token.name === name)) {
    throw new UserError(`The token ${alike[0].name} exists already.`, 409);
  }
}

/** The only time that the token itself is known. */
export async function createToken(
  store: Store,
  actor: string,
  { grants, name, expires }: { grants: Grant[]; name?: string; expires?: number },
): Promise<Token & { secret: string }> {
  const secret = PREFIX + randomSecret();
  return store.write(async (tx) => {
    if (name) await requireDistinctName(tx, name);
    const access = accessOf(await resolveGrants(tx, grants));
    const row = { ...access, name: name || null, expires, hash: digest(secret), created: Date.now() };
    const token = only(await tx.insert(tokens, [row]));
    await audit(tx, actor, "token.create", `token:${token.id} (${accessText(access)})`);
    return { ...token, secret };
  });
}

async function requireToken({ db }: Reader, id: number): Promise<Token> {
  const [token] = await db.select().from(tokens).where(eq(tokens.id, id));
  if (!token) throw new UserError("There is no such token. `playtrail token list` shows their ids.", 404);
  return token;
}

export function changeToken(store: Store, actor: string, id: number, grants: Grant[]): Promise<Token> {
  return store.write(async (tx) => {
    const token = await requireToken(tx, id);
    if (token.revoked) throw new UserError(`Token ${id} is revoked.`, 409);
    const access = accessOf(await resolveGrants(tx, grants, token.grants));
    await tx.db.update(tokens).set(access).where(eq(tokens.id, id));
    await audit(tx, actor, "token.role", `token:${id} (${accessText(access)})`);
    return { ...token, ...access };
  });
}

export function revokeToken(store: Store, actor: string, id: number): Promise<Token> {
  return store.write(async (tx) => {
    const token = await requireToken(tx, id);
    if (token.revoked) return token;
    const revoked = Date.now();
    await tx.db.update(tokens).set({ revoked }).where(eq(tokens.id, id));
    await audit(tx, actor, "token.revoke", `token:${id}`);
    return { ...token, revoked };
  });
}

const liveToken = prepared(({ db }, hashed, now) =>
  db
    .select()
    .from(tokens)
    .where(and(eq(tokens.hash, hashed), tokenIsLive(now))),
);

const findLiveToken = shared((reader, hashed) => liveToken(reader, hashed, Date.now()));

export async function checkToken(store: Store, secret: string): Promise<Token | undefined> {
  const [token] = await findLiveToken(store, digest(secret));
  if (token && (token.lastUsed ?? 0) < Date.now() - 5 * MINUTE) {
    // The request does not wait for it, and loses nothing if it fails.
    store
      .write((tx) => tx.db.update(tokens).set({ lastUsed: Date.now() }).where(eq(tokens.id, token.id)))
      .catch(() => {});
  }
  return token;
}
