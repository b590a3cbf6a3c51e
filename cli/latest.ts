/** "latest", and how it is narrowed: `latest:failed`, `latest:site.yml,environment=production`. */
import { InvalidArgumentError } from "commander";
import { UserError } from "../db/model/errors.ts";
import { SCOPE_NAMES } from "../db/model/filter-values.ts";
import { RUN_STATUSES } from "../db/model/status.ts";
import type { Client, Query } from "./client.ts";

const KEYS: string[] = ["playbook", "status", ...SCOPE_NAMES];
const STATUSES: readonly string[] = RUN_STATUSES;
/** Among so many runs whose path holds the word, one whose file has just that name is preferred. */
const CANDIDATES = 200;

export const isLatest = (text: string): boolean => /^latest(:|$)/i.test(text);

/** What follows the colon. A word without a key is a status if there is one of that name, and else a playbook. */
export function narrowingOf(reference: string): Record<string, string> {
  const colon = reference.indexOf(":");
  const narrowing: Record<string, string> = {};
  for (const part of colon === -1 ? [] : reference.slice(colon + 1).split(",")) {
    const [, typedKey, value = ""] = /^(?:(\w+)=)?(.*)$/s.exec(part.trim()) ?? [];
    const key = typedKey ?? (STATUSES.includes(value) ? "status" : "playbook");
    if (!KEYS.includes(key)) throw new InvalidArgumentError(`Narrow "latest" by ${KEYS.join(", ")}, not by ${key}.`);
    if (!value) throw new InvalidArgumentError("Write it as in latest:site.yml,environment=production,failed.");
    if (key in narrowing)
      throw new InvalidArgumentError(`It names two of ${key}. Write KEY=VALUE for the other kinds.`);
    if (key === "status" && !STATUSES.includes(value))
      throw new InvalidArgumentError(`A run's status is one of ${STATUSES.join(", ")}.`);
    narrowing[key] = value;
  }
  return narrowing;
}

/** The filters in a list's query that choose runs. */
export const scopeIn = (query: Query): Query => Object.fromEntries(SCOPE_NAMES.map((name) => [name, query[name]]));

/** The id of the run that started last among those that match. Undefined when nothing narrows the reference. */
export async function narrowedLatest(client: Client, reference: string, filters: Query): Promise<number | undefined> {
  const wanted = Object.entries({ ...filters, ...narrowingOf(reference) }).filter(([, value]) => value !== undefined);
  if (!wanted.length) return undefined;
  const { playbook, ...others } = Object.fromEntries(wanted);
  const { results } = await client.page<{ id: number; path: string; name: string | null }>("playbooks", {
    ...others,
    name_or_relative_path: playbook,
    order: "-started",
    limit: playbook ? CANDIDATES : 1,
  });
  const exact = results.find(({ path, name }) => name === playbook || `/${path}`.endsWith(`/${playbook}`));
  const run = exact ?? results[0];
  if (run) return run.id;
  throw new UserError(`No run has ${wanted.map(([key, value]) => `${key}=${value}`).join(" and ")}.`, 404);
}
