/** An admin's changes to projects and environments. */
import { and, eq } from "drizzle-orm";
import { audit } from "../../access/audit.ts";
import { renameInGrants } from "../../access/grants.ts";
import { storable } from "../../engine/driver.ts";
import { among } from "../../engine/sql.ts";
import type { Reader, Store } from "../../engine/store.ts";
import { UserError } from "../../model/errors.ts";
import { type Identity, type IdentityKind, NO_ENVIRONMENT } from "../../model/identity.ts";
import { renameInRules } from "../../notifications/rules.ts";
import { playbooks, renames } from "../../schema/index.ts";
import { reassign, renameKeyOf } from "../identity.ts";

const stored = (name: string): string => (name === NO_ENVIRONMENT ? "" : storable(name));

async function isInUse({ db }: Reader, kind: IdentityKind, name: string): Promise<boolean> {
  const found = await db.select({ id: playbooks.id }).from(playbooks).where(eq(playbooks[kind], name)).limit(1);
  return found.length > 0;
}

export interface Rename {
  kind: IdentityKind;
  from: string;
  to: string;
  /** The new name is in use, and the two histories become one. */
  merge: boolean;
}

/** Runs that arrive later under the old name get the new one too. Returns how many stored runs changed. */
export function rename(store: Store, actor: string, { kind, from, to, merge }: Rename): Promise<number> {
  const oldName = stored(from);
  const newName = stored(to);
  return store.write(
    async (tx) => {
      if (oldName === newName) throw new UserError("The two names are the same.");
      for (const name of merge ? [from, to] : [from]) {
        if (await isInUse(tx, kind, stored(name))) continue;
        throw new UserError(`There is no ${kind} ${name}. \`playtrail ${kind} list\` shows their whole names.`, 404);
      }
      if (!merge && (await isInUse(tx, kind, newName))) {
        throw new UserError(`The ${kind} ${to} exists already. Merge the two, or choose another name.`, 409);
      }
      // Each old name leads straight to the current one, so that a lookup takes one step and cannot go round.
      await tx.db.delete(renames).where(eq(renames.key, renameKeyOf(kind, newName)));
      await tx.db
        .update(renames)
        .set({ newName })
        .where(and(eq(renames.kind, kind), eq(renames.newName, oldName)));
      const row = { key: renameKeyOf(kind, oldName), kind, newName };
      await tx.upsert(renames, [row], "(key) do update set new_name = excluded.new_name");
      if (kind === "project") await renameInGrants(tx, oldName, newName);
      await renameInRules(tx, kind, storable(from), storable(to));
      await audit(tx, actor, `${kind}.${merge ? "merge" : "rename"}`, `${from} to ${to}`);
      return reassign(tx, eq(playbooks[kind], oldName), () => ({ [kind]: newName }));
    },
    { exclusive: true },
  );
}

/** Gives these runs, and no later ones, a project or an environment. Returns their number. */
export function assign(store: Store, actor: string, ids: number[], given: Partial<Identity>): Promise<number> {
  const names = Object.entries(given).filter(([, name]) => name !== undefined);
  const change = Object.fromEntries(names.map(([kind, name]) => [kind, stored(name)]));
  return store.write(
    async (tx) => {
      const count = await reassign(tx, among(tx, playbooks.id, ids), () => change);
      await audit(
        tx,
        actor,
        "playbook.assign",
        `${ids.join(", ")} to ${names.map((pair) => pair.join(" ")).join(", ")}`,
      );
      return count;
    },
    { exclusive: true },
  );
}
