/** Which events go where. Only `destinationOf` reads a destination. */
import { eq, getTableColumns } from "drizzle-orm";
import { audit } from "../access/audit.ts";
import { projectResolver } from "../access/grants.ts";
import type { Reader, Row, Store, Writer } from "../engine/store.ts";
import { only, UserError } from "../model/errors.ts";
import { answersTo, type IdentityKind, NO_ENVIRONMENT } from "../model/identity.ts";
import { keyOf } from "../model/key.ts";
import { foldName, requireName } from "../model/names.ts";
import { type Destination, EVENTS, type NotificationEvent, SETTINGS_RULE } from "../model/notifications.ts";
import { deliveries, notificationRules } from "../schema/index.ts";

export type Rule = Omit<Row<typeof notificationRules>, "destination">;
export type RuleFields = Omit<Row<typeof notificationRules>, "id" | "kind" | "created">;

const { destination: _secret, ...RULE } = getTableColumns(notificationRules);

/** Puts the changes to rules, and the making of their messages, in one order for all servers. */
export const lockRules = (tx: Writer): Promise<void> => tx.raw.lock(keyOf("notification rules"));

export const listRules = ({ db }: Reader): Promise<Rule[]> =>
  db.select(RULE).from(notificationRules).orderBy(notificationRules.name);

export async function destinationOf({ db }: Reader, id: number): Promise<Destination | undefined> {
  const { destination } = notificationRules;
  return (await db.select({ destination }).from(notificationRules).where(eq(notificationRules.id, id)))[0]?.destination;
}

export function wants(
  rule: Rule,
  event: NotificationEvent,
  run: { project: string; environment: string; labels: string[] },
): boolean {
  const anyOf = (names: string[], matches: (name: string) => boolean) => !names.length || names.some(matches);
  return (
    rule.events.some((name) => EVENTS[name] === event) &&
    anyOf(rule.projects, (name) => name === run.project) &&
    anyOf(rule.environments, (name) => answersTo(run.environment || NO_ENVIRONMENT, name)) &&
    anyOf(rule.labels, (name) => run.labels.some((label) => foldName(label) === foldName(name)))
  );
}

export async function requireRule(reader: Reader, id: number): Promise<Rule> {
  const rule = (await listRules(reader)).find((one) => one.id === id);
  if (rule) return rule;
  if (id === SETTINGS_RULE.id)
    throw new UserError(`The rule ${SETTINGS_RULE.name} is changed in the server's settings.`, 409);
  throw new UserError(`There is no rule ${id}.`, 404);
}

async function requireFreeName(tx: Writer, name: string, own?: number): Promise<void> {
  requireName("rule", name);
  const others = [SETTINGS_RULE, ...(await listRules(tx))].filter(({ id }) => id !== own);
  const taken = others.find((rule) => foldName(rule.name) === foldName(name));
  if (taken) throw new UserError(`The rule ${taken.name} exists already.`, 409);
}

async function wholeNames(tx: Writer, projects: string[], settled?: string[]): Promise<string[]> {
  const resolve = await projectResolver(tx, settled);
  const names = new Set<string>();
  for (const typed of projects) names.add(await resolve(typed));
  return [...names];
}

export function addRule(store: Store, actor: string, given: RuleFields): Promise<Rule> {
  return store.write(async (tx) => {
    await lockRules(tx);
    await requireFreeName(tx, given.name);
    const projects = await wholeNames(tx, given.projects);
    const row = { ...given, projects, kind: given.destination.kind, created: Date.now() };
    const { id } = only(await tx.insert(notificationRules, [row]));
    await audit(tx, actor, "rule.add", `rule:${given.name} (${row.kind})`);
    return requireRule(tx, id);
  });
}

/** What is not given stays. */
export function changeRule(store: Store, actor: string, id: number, given: Partial<RuleFields>): Promise<Rule> {
  return store.write(async (tx) => {
    await lockRules(tx);
    const rule = await requireRule(tx, id);
    if (given.name !== undefined) await requireFreeName(tx, given.name, id);
    const projects = given.projects && (await wholeNames(tx, given.projects, rule.projects));
    await tx.db
      .update(notificationRules)
      .set({ ...given, projects, kind: given.destination?.kind ?? rule.kind })
      .where(eq(notificationRules.id, id));
    await audit(tx, actor, "rule.change", `rule:${rule.name}${given.destination ? " (new destination)" : ""}`);
    return requireRule(tx, id);
  });
}

/** Its messages that still wait are never sent. */
export function removeRule(store: Store, actor: string, id: number): Promise<Rule> {
  return store.write(async (tx) => {
    await lockRules(tx);
    const rule = await requireRule(tx, id);
    await tx.db.delete(deliveries).where(eq(deliveries.ruleId, id));
    await tx.db.delete(notificationRules).where(eq(notificationRules.id, id));
    await audit(tx, actor, "rule.remove", `rule:${rule.name}`);
    return rule;
  });
}

/** A rule goes on choosing the same runs when their project or environment gets another name. */
export async function renameInRules(tx: Writer, kind: IdentityKind, from: string, to: string): Promise<void> {
  for (const { id, projects, environments } of await listRules(tx)) {
    const moved =
      kind === "project"
        ? projects.map((name) => (name === from ? to : name))
        : // A short name may stand for other environments too, so it stays.
          environments.flatMap((name) => (name === from ? [to] : answersTo(from, name) ? [name, to] : [name]));
    await tx.db
      .update(notificationRules)
      .set({ [`${kind}s`]: [...new Set(moved)] })
      .where(eq(notificationRules.id, id));
  }
}
