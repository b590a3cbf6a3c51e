/** From a person whom the OpenID provider vouches for to a user here. */
import { eq } from "drizzle-orm";
import type { Store, Writer } from "../engine/store.ts";
import { only } from "../model/errors.ts";
import { isSameName, nameKeyOf } from "../model/names.ts";
import { accessOf, type Grant, grantsOf } from "../model/roles.ts";
import { users } from "../schema/index.ts";
import { audit } from "./audit.ts";
import { grantsOfGroups } from "./groups.ts";
import { digest } from "./tokens.ts";
import { namesakes, type User } from "./users.ts";

export interface Person {
  issuer: string;
  /** The provider's id for them, which stays when their name changes. */
  subject: string;
  name: string;
  groups: string[];
}

export type Admission = { userId: number } | { refused: "no_access" | "name_taken" | "removed" };

const mayRead = (grants: Grant[]): boolean => grants.some(({ role }) => role !== "record");

/** People can often choose their name at the provider. So it leads only to a user who was added for this, and once. */
const awaits = (user: User, name: string): boolean =>
  isSameName(user.name, name) && user.subject === null && user.passwordHash === null;

async function addPerson(tx: Writer, { name, groups }: Person, subject: string): Promise<User> {
  await audit(tx, "single sign-on", "user.add", `user:${name}`);
  const row = { name, key: nameKeyOf(name), ...accessOf([]), subject, groups, created: Date.now() };
  return only(await tx.insert(users, [row]));
}

/** Notes their groups, also when that leaves them with nothing: their other sessions then end too. */
export function admit(store: Store, person: Person): Promise<Admission> {
  const { name, groups } = person;
  const subject = digest(JSON.stringify([person.issuer, person.subject]));
  return store.write(async (tx) => {
    await tx.raw.lock(nameKeyOf(name));
    const [returning] = await tx.db.select().from(users).where(eq(users.subject, subject));
    const alike = returning ? [] : await namesakes(tx, name);
    const user = returning ?? alike.find((one) => awaits(one, name));
    if (user?.removed) return { refused: "removed" };
    if (!user && alike.length) return { refused: "name_taken" };

    if (user) await tx.db.update(users).set({ subject, groups }).where(eq(users.id, user.id));
    if (user && !returning) await audit(tx, "single sign-on", "user.link", `user:${user.name}`);
    if (!mayRead([...(user ? grantsOf(user) : []), ...(await grantsOfGroups(tx, groups))]))
      return { refused: "no_access" };
    return { userId: (user ?? (await addPerson(tx, person, subject))).id };
  });
}
