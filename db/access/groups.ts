/** The OpenID provider says who is in a group. What its members may do is kept here. */
import { eq } from "drizzle-orm";
import { among } from "../engine/sql.ts";
import type { Reader, Row, Store } from "../engine/store.ts";
import { only, UserError } from "../model/errors.ts";
import { isSameName, nameKeyOf, requireName } from "../model/names.ts";
import { describeGrants, type Grant, simplified } from "../model/roles.ts";
import { userGroups } from "../schema/index.ts";
import { audit } from "./audit.ts";
import { resolveGrants } from "./grants.ts";

export type Group = Row<typeof userGroups>;

/** The group of all whom the provider lets in. */
export const EVERYONE = "*";

export const listGroups = ({ db }: Reader): Promise<Group[]> => db.select().from(userGroups).orderBy(userGroups.name);

/** What a member of the `claimed` groups may do. */
export function rolesThrough(groups: Group[], claimed: string[]): Grant[] {
  const own = groups.filter((group) => group.name === EVERYONE || claimed.some((name) => isSameName(name, group.name)));
  return simplified(own.flatMap(({ grants }) => grants));
}

/** The same, reading only those groups. */
export async function grantsOfGroups(reader: Reader, claimed: string[]): Promise<Grant[]> {
  const names = [...claimed, EVERYONE];
  const groups = await reader.db
    .select()
    .from(userGroups)
    .where(among(reader, userGroups.key, names.map(nameKeyOf)));
  return rolesThrough(groups, claimed);
}

export function addGroup(
  store: Store,
  actor: string,
  { name, grants }: Pick<Group, "name" | "grants">,
): Promise<Group> {
  requireName("group", name);
  return store.write(async (tx) => {
    const key = nameKeyOf(name);
    await tx.raw.lock(key);
    const [known] = await tx.db.select().from(userGroups).where(eq(userGroups.key, key));
    if (known) throw new UserError(`The group ${known.name} exists already.`, 409);
    const row = { name, key, grants: await resolveGrants(tx, grants), created: Date.now() };
    await audit(tx, actor, "group.add", `group:${name} (${describeGrants(row.grants)})`);
    return only(await tx.insert(userGroups, [row]));
  });
}

async function requireGroup({ db }: Reader, id: number): Promise<Group> {
  const [group] = await db.select().from(userGroups).where(eq(userGroups.id, id));
  if (!group) throw new UserError(`There is no group ${id}.`, 404);
  return group;
}

export function changeGroup(store: Store, actor: string, id: number, given: Grant[]): Promise<Group> {
  return store.write(async (tx) => {
    const group = await requireGroup(tx, id);
    const grants = await resolveGrants(tx, given, group.grants);
    await tx.db.update(userGroups).set({ grants }).where(eq(userGroups.id, id));
    await audit(tx, actor, "group.role", `group:${group.name} (${describeGrants(grants)})`);
    return { ...group, grants };
  });
}

export function removeGroup(store: Store, actor: string, id: number): Promise<Group> {
  return store.write(async (tx) => {
    const group = await requireGroup(tx, id);
    await tx.db.delete(userGroups).where(eq(userGroups.id, id));
    await audit(tx, actor, "group.remove", `group:${group.name}`);
    return group;
  });
}
