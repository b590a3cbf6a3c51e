/** The projects that grants name. */
import { isNotNull } from "drizzle-orm";
import { storable } from "../engine/driver.ts";
import type { Reader, Writer } from "../engine/store.ts";
import { pluck } from "../model/collections.ts";
import { UserError } from "../model/errors.ts";
import { answersTo } from "../model/identity.ts";
import { type Grant, simplified } from "../model/roles.ts";
import { playbooks, tokens, userGroups, users } from "../schema/index.ts";
import { renamed } from "../write/identity.ts";

/**
 * Gives a function from a typed name, such as "shop", to the whole one, such as "git.example.org/ops/shop". The whole
 * name is stored, so that no later project comes to share it. A name without runs stays as typed, and so do `settled`.
 */
export async function projectResolver(reader: Reader, settled: (string | null)[] = []) {
  const inUse = pluck(await reader.db.selectDistinct({ name: playbooks.project }).from(playbooks), "name");
  return async (typed: string): Promise<string> => {
    const name = storable(typed);
    if (settled.includes(name) || inUse.includes(name)) return name;
    const { project: current } = await renamed(reader, { project: name, environment: "" });
    if (current !== name) return current;
    const [match = name, another] = inUse.filter((project) => answersTo(project, name));
    if (another) throw new UserError(`Both ${match} and ${another} go by ${name}. Give the project's whole name.`);
    return match;
  };
}

/** `current` are the grants that these replace. */
export async function resolveGrants(reader: Reader, given: Grant[], current?: Grant[] | null): Promise<Grant[]> {
  if (given.every(({ project }) => project === null)) return simplified(given);
  const resolve = await projectResolver(reader, pluck(current ?? [], "project"));
  const grants: Grant[] = [];
  for (const { role, project } of given) grants.push({ role, project: project && (await resolve(project)) });
  return simplified(grants);
}

/** Whoever had a role in a project keeps it when the project is renamed or merged. */
export async function renameInGrants(tx: Writer, from: string, to: string): Promise<void> {
  const moved = <Holder extends { grants: Grant[] | null }>(holders: Holder[]) =>
    holders.flatMap((holder) => {
      if (!holder.grants?.some(({ project }) => project === from)) return [];
      const grants = holder.grants.map((grant) => (grant.project === from ? { ...grant, project: to } : grant));
      return [{ ...holder, grants: simplified(grants) }];
    });
  await tx.save(users, moved(await tx.db.select().from(users).where(isNotNull(users.grants))), ["grants"]);
  await tx.save(tokens, moved(await tx.db.select().from(tokens).where(isNotNull(tokens.grants))), ["grants"]);
  await tx.save(userGroups, moved(await tx.db.select().from(userGroups)), ["grants"]);
}
