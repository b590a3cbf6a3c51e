/** A browser's login. Only a hash of the cookie's value is stored. */
import { createCipheriv, createDecipheriv, hash, randomBytes } from "node:crypto";
import { and, eq, gt, isNull, lte } from "drizzle-orm";
import { prepared } from "../engine/prepared.ts";
import type { Reader, Store } from "../engine/store.ts";
import { pick } from "../model/collections.ts";
import { accessOf, grantsOf, type Principal } from "../model/roles.ts";
import { DAY } from "../model/time/duration.ts";
import { sessions, tokens, users } from "../schema/index.ts";
import { grantsOfGroups } from "./groups.ts";
import { asToken, asUser } from "./login.ts";
import { digest, randomSecret, tokenIsLive } from "./tokens.ts";

export const SESSION_LIFE = 7 * DAY;

const CIPHER = "aes-256-gcm";
const cipherKey = (secret: string): Buffer => hash("sha256", `id token ${secret}`, "buffer");

/** Other services may take an ID token as a credential, so the database alone must not give it away. */
function seal(text: string, secret: string): string {
  const nonce = randomBytes(12);
  const cipher = createCipheriv(CIPHER, cipherKey(secret), nonce);
  const sealed = Buffer.concat([cipher.update(text), cipher.final()]);
  return [nonce, cipher.getAuthTag(), sealed].map((part) => part.toString("base64url")).join(".");
}

function unseal(stored: string, secret: string): string {
  const [nonce = "", tag = "", sealed = ""] = stored.split(".");
  const decipher = createDecipheriv(CIPHER, cipherKey(secret), Buffer.from(nonce, "base64url"));
  decipher.setAuthTag(Buffer.from(tag, "base64url"));
  return Buffer.concat([decipher.update(sealed, "base64url"), decipher.final()]).toString();
}

interface Login {
  userId?: number;
  tokenId?: number;
  /** For single sign-on. */
  idToken?: string;
}

/** Returns the cookie's value. */
export async function openSession(store: Store, { userId, tokenId, idToken }: Login, life: number): Promise<string> {
  const secret = randomSecret();
  const row = { hash: digest(secret), userId, tokenId, idToken: idToken && seal(idToken, secret) };
  await store.write(async (tx) => {
    await tx.db.delete(sessions).where(lte(sessions.expires, Date.now()));
    await tx.upsert(sessions, [{ ...row, expires: Date.now() + life }], "do nothing");
  });
  return secret;
}

const liveSession = prepared(({ db }, hashed, now) =>
  db
    .select({
      idToken: sessions.idToken,
      user: pick(users, ["id", "name", "role", "grants", "groups"]),
      token: pick(tokens, ["id", "role", "grants"]),
    })
    .from(sessions)
    .leftJoin(users, and(eq(users.id, sessions.userId), isNull(users.removed)))
    .leftJoin(tokens, and(eq(tokens.id, sessions.tokenId), tokenIsLive(now)))
    .where(and(eq(sessions.hash, hashed), gt(sessions.expires, now))),
);

/** Without `passwords`, a session that began with one has ended. So has that of someone who has lost all access. */
export async function checkSession(reader: Reader, secret: string, passwords: boolean): Promise<Principal | null> {
  const [{ user, token, idToken } = {}] = await liveSession(reader, digest(secret), Date.now());
  if (token) return asToken(token);
  if (!user || (!idToken && !passwords)) return null;
  // Groups count only where the provider has just named them. With a password they could be years old.
  const grants = [...grantsOf(user), ...(idToken ? await grantsOfGroups(reader, user.groups ?? []) : [])];
  return grants.length ? asUser({ ...user, ...accessOf(grants) }) : null;
}

/** Returns the ID token of a session that began with single sign-on. */
export async function closeSession(store: Store, secret: string): Promise<string | undefined> {
  const [closed] = await store.write((tx) =>
    tx.db
      .delete(sessions)
      .where(eq(sessions.hash, digest(secret)))
      .returning({ idToken: sessions.idToken }),
  );
  return closed?.idToken ? unseal(closed.idToken, secret) : undefined;
}
