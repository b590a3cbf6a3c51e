/**
 * Shows whether a server uses the database that a command has open, with no credential. A name or an id would not do,
 * since a restored backup has the same. So the command leaves a short-lived mark, and the server looks for it.
 */
import { eq } from "drizzle-orm";
import type { Reader, Store } from "../engine/store.ts";
import { MINUTE } from "../model/time/duration.ts";
import { sessions } from "../schema/index.ts";
import { digest, randomSecret } from "./tokens.ts";

/** The mark is a session of nobody, which opens nothing. */
const markOf = (nonce: string): string => `mark ${digest(nonce)}`;

export async function withMark<Value>(store: Store, ask: (nonce: string) => Promise<Value>): Promise<Value> {
  const nonce = randomSecret();
  const hash = markOf(nonce);
  const options = { evenIfMoved: true };
  await store.write((tx) => tx.upsert(sessions, [{ hash, expires: Date.now() + MINUTE }], "do nothing"), options);
  try {
    return await ask(nonce);
  } finally {
    await store.write((tx) => tx.db.delete(sessions).where(eq(sessions.hash, hash)), options);
  }
}

export async function hasMark({ db }: Reader, nonce: string): Promise<boolean> {
  const found = await db
    .select({ hash: sessions.hash })
    .from(sessions)
    .where(eq(sessions.hash, markOf(nonce)));
  return found.length > 0;
}
