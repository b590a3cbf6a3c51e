import { eq, isNull, sql } from "drizzle-orm";
import { audit } from "../audit.ts";
import { UserError } from "../model/errors.ts";
import type { Role } from "../model/roles.ts";
import { prepared } from "../prepared.ts";
import { sessions, tokens, users } from "../schema/index.ts";
import type { Reader, Row, Store, Writer } from "../store.ts";
import { hashPassword } from "./passwords.ts";

export type User = Row<typeof users>;

/** Also a removed one. */
export async function findUser(reader: Reader, name: string): Promise<User | undefined> {
  return (await reader.db.select().from(users).where(eq(users.name, name)))[0];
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

/** Without a password, the user can come only through single sign-on. */
export async function addUser(
  store: Store,
  actor: string,
  name: string,
  role: Role,
  password: string | null,
): Promise<void> {
  // HTTP Basic cannot carry a colon in the name.
  if (!/^[^\s:\p{C}]{1,200}$/u.test(name))
    throw new UserError("A user name has 1 to 200 characters, and no space or colon.");
  const fields = {
    role,
    passwordHash: password === null ? null : await hashPassword(password),
    created: Date.now(),
    removed: null,
  };
  await store.write(async (tx) => {
    const known = await findUser(tx, name);
    if (known && !known.removed) throw new UserError(`The user ${name} exists already.`, 409);
    if (known) await tx.db.update(users).set(fields).where(eq(users.id, known.id));
    else await tx.insert(users, [{ name, ...fields }]);
    await audit(tx, actor, "user.add", `user:${name} (${role})`);
  });
}

export async function requireUser(reader: Reader, name: string): Promise<User> {
  const user = await findUser(reader, name);
  if (!user || user.removed) throw new UserError(`There is no user ${name}.`, 404);
  return user;
}

async function changeAndSignOut(tx: Writer, name: string, fields: Partial<User>): Promise<void> {
  const { id } = await requireUser(tx, name);
  await tx.db.update(users).set(fields).where(eq(users.id, id));
  await tx.db.delete(sessions).where(eq(sessions.userId, id));
}

export async function setPassword(store: Store, actor: string, name: string, password: string): Promise<void> {
  const passwordHash = await hashPassword(password);
  await store.write(async (tx) => {
    await changeAndSignOut(tx, name, { passwordHash });
    await audit(tx, actor, "user.passwd", `user:${name}`);
  });
}

export function removeUser(store: Store, actor: string, name: string): Promise<void> {
  return store.write(async (tx) => {
    await changeAndSignOut(tx, name, { passwordHash: null, removed: Date.now() });
    await audit(tx, actor, "user.remove", `user:${name}`);
  });
}
