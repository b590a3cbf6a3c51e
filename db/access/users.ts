import { eq, isNull, or, sql } from "drizzle-orm";
import { prepared } from "../engine/prepared.ts";
import type { Reader, Row, Store, Writer } from "../engine/store.ts";
import { UserError } from "../model/errors.ts";
import { isSameName, isUserName, nameKeyOf } from "../model/names.ts";
import { type Access, accessOf, describeGrants, type Grant } from "../model/roles.ts";
import { sessions, tokens, users } from "../schema/index.ts";
import { audit } from "./audit.ts";
import { resolveGrants } from "./grants.ts";
import { hashPassword } from "./passwords.ts";

export type User = Row<typeof users>;

/** Those whose names are too like this one to exist beside it. Also removed ones. */
export const namesakes = ({ db }: Reader, name: string): Promise<User[]> =>
  db
    .select()
    .from(users)
    .where(or(eq(users.name, name), eq(users.key, nameKeyOf(name))))
    .orderBy(users.id);

/** In any case, and also a removed one. Where an earlier release stored both Ada and ada, only those spellings count. */
export async function findUser(reader: Reader, name: string): Promise<User | undefined> {
  const same = (await namesakes(reader, name)).filter((user) => isSameName(user.name, name));
  return same.length === 1 ? same[0] : same.find((user) => user.name === name);
}

export const listUsers = (reader: Reader): Promise<User[]> =>
  reader.db.select().from(users).where(isNull(users.removed)).orderBy(users.name);

const anyCredentials = prepared(({ db }) =>
  db
    .select({ any: sql`1` })
    .from(sql`(select 1) one`)
    .where(sql`exists (select 1 from ${tokens}) or exists (select 1 from ${users})`),
);

/** True from the first token or user on. Revoking or removing them all does not open the server again. */
export const hasCredentials = async (reader: Reader): Promise<boolean> => (await anyCredentials(reader)).length > 0;

/** For the audit log. */
export const accessText = ({ role, grants }: Access): string => (grants ? describeGrants(grants) : role);

/** Without a password, the user can come only through single sign-on. */
export async function addUser(
  store: Store,
  actor: string,
  { name, grants, password }: { name: string; grants: Grant[]; password?: string | null },
): Promise<User> {
  if (!isUserName(name)) throw new UserError("A user name has 1 to 200 characters, and no space or colon.");
  const passwordHash = typeof password === "string" ? await hashPassword(password) : null;
  return store.write(async (tx) => {
    const key = nameKeyOf(name);
    await tx.raw.lock(key);
    const known = await namesakes(tx, name);
    const present = known.find(({ removed }) => !removed);
    if (present) throw new UserError(`The user ${present.name} exists already.`, 409);

    const access = accessOf(await resolveGrants(tx, grants));
    const fields = {
      name,
      key,
      ...access,
      passwordHash,
      created: Date.now(),
      removed: null,
      subject: null,
      groups: null,
    };
    const earlier = known.find((user) => user.name === name) ?? known[0];
    if (earlier) await tx.db.update(users).set(fields).where(eq(users.id, earlier.id));
    const id = earlier?.id ?? (await tx.insert(users, [fields]))[0]?.id ?? 0;
    await audit(tx, actor, "user.add", `user:${name} (${accessText(access)})`);
    return { id, ...fields };
  });
}

async function requireUser({ db }: Reader, id: number): Promise<User> {
  const [user] = await db.select().from(users).where(eq(users.id, id));
  if (!user || user.removed) throw new UserError(`There is no user ${id}.`, 404);
  return user;
}

const signOut = (tx: Writer, { id }: User) => tx.db.delete(sessions).where(eq(sessions.userId, id));

/** A new password ends the user's sessions. New grants apply to them from the next request on. */
export async function changeUser(
  store: Store,
  actor: string,
  id: number,
  { grants, password }: { grants?: Grant[]; password?: string },
): Promise<User> {
  const passwordHash = password === undefined ? undefined : await hashPassword(password);
  return store.write(async (tx) => {
    const user = await requireUser(tx, id);
    if (grants) {
      if (actor === `user:${user.name}`) throw new UserError("Ask another admin to change your own access.", 409);
      const access = accessOf(await resolveGrants(tx, grants, user.grants));
      await tx.db.update(users).set(access).where(eq(users.id, id));
      await audit(tx, actor, "user.role", `user:${user.name} (${accessText(access)})`);
    }
    if (passwordHash) {
      await tx.db.update(users).set({ passwordHash }).where(eq(users.id, id));
      await signOut(tx, user);
      await audit(tx, actor, "user.passwd", `user:${user.name}`);
    }
    return requireUser(tx, id);
  });
}

export function removeUser(store: Store, actor: string, id: number): Promise<User> {
  return store.write(async (tx) => {
    const user = await requireUser(tx, id);
    if (actor === `user:${user.name}`) throw new UserError("Ask another admin to remove you.", 409);
    await tx.db.update(users).set({ passwordHash: null, removed: Date.now() }).where(eq(users.id, id));
    await signOut(tx, user);
    await audit(tx, actor, "user.remove", `user:${user.name}`);
    return user;
  });
}
