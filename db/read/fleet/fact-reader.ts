/** Reads single facts of many hosts from their buckets. */
import { and, desc, isNull, type SQL, sql } from "drizzle-orm";
import { openBody, readBodies } from "../../bodies.ts";
import { among } from "../../engine/sql.ts";
import type { Reader } from "../../engine/store.ts";
import { isObject, type Json } from "../../model/codec/json.ts";
import { compareText, groups, pluck } from "../../model/collections.ts";
import { flattenFacts } from "../../model/facts.ts";
import type { ScopeName } from "../../model/filter-values.ts";
import { type FactPath, type FactValue, hasVolatile, lineOf, valueIn } from "../../model/fleet/fact-index.ts";
import { isCatalogue, shortFactName } from "../../model/fleet/module-facts.ts";
import { factBuckets, factSources, hosts, latestHosts, playbooks } from "../../schema/index.ts";
import { conditionOf } from "../filters/filter.ts";
import { inGroup, RUN_FILTERS } from "../filters/runs.ts";
import { hostNamed } from "./host-filter.ts";

export interface FactScope extends Partial<Record<ScopeName, string>> {
  /** Names, in which `*` stands for anything. */
  host?: string;
  /** Takes in retired hosts too. */
  retired?: boolean;
}

interface Source {
  id: number;
  hostId: number;
}

export interface FactHost {
  id: number;
  name: string;
  environment: string;
  gathered: number;
  retired: boolean;
  /** Newest first. */
  sources: Source[];
}

/** A host is in a group by its latest run, and in a project or under a label by any. */
function inScope(reader: Reader, { host, retired, environment, group, project, label }: FactScope): SQL | undefined {
  const member = group ? inGroup(group) : undefined;
  const ofRun = conditionOf(reader, RUN_FILTERS, { project: project || undefined, label: label || undefined });
  return and(
    retired ? undefined : isNull(latestHosts.retired),
    host ? hostNamed(host) : undefined,
    conditionOf(reader, RUN_FILTERS, { environment: environment || undefined }),
    member && sql`exists (select 1 from ${hosts} where ${hosts.id} = ${latestHosts.hostId} and ${member})`,
    ofRun &&
      sql`exists (select 1 from ${hosts} join ${playbooks} on ${playbooks.id} = ${hosts.playbookId}
        where ${hosts.key} = ${latestHosts.key} and ${ofRun})`,
  );
}

type SourceRow = Source & { key: number; name: string; environment: string; started: number; retired: number | null };

export async function hostsWithFacts(reader: Reader, scope: FactScope): Promise<FactHost[]> {
  // The cross joins keep SQLite to this order, which begins with the smallest table.
  const rows = await reader.rows<SourceRow>(sql`
    select ${factSources.id}, ${hosts.id} as "hostId", ${hosts.key}, ${hosts.name},
      ${playbooks.environment}, ${playbooks.started}, ${latestHosts.retired}
    from ${factSources} cross join ${hosts} cross join ${playbooks} cross join ${latestHosts}
    where ${hosts.id} = ${factSources.hostId} and ${playbooks.id} = ${hosts.playbookId}
      and ${latestHosts.key} = ${hosts.key} and ${inScope(reader, scope) ?? sql`true`}`);
  return groups(rows, ({ key }) => key).map((sources) => {
    const [{ hostId, name, environment, started, retired }] = sources.sort(
      (a, b) => b.started - a.started || b.hostId - a.hostId,
    );
    return { id: hostId, name, environment, gathered: started, retired: retired !== null, sources };
  });
}

/** For one request. It remembers what it has read, since a fact is often tested, counted and shown. */
export class FactReader {
  private readonly known = new Map<string, Map<FactHost, FactValue | undefined>>();

  constructor(private readonly reader: Reader) {}

  /** Hosts that lack the fact are left out. Most that have equal values share one object. */
  async read(path: FactPath, wanted: FactHost[]): Promise<Map<FactHost, FactValue>> {
    const known = this.known.get(path.text) ?? new Map<FactHost, FactValue | undefined>();
    this.known.set(path.text, known);
    const unread = wanted.filter((host) => !known.has(host));
    const lines = await this.linesOf(path, unread);
    const volatile = await this.volatileValues([...lines.values()].filter(({ line }) => hasVolatile(line)));
    const byLine = new Map<string, FactValue | undefined>();
    for (const host of unread) {
      const { line, hostId = 0 } = lines.get(host) ?? {};
      if (line === undefined) known.set(host, undefined);
      else if (volatile.has(hostId)) known.set(host, valueIn(line, path, volatile.get(hostId)));
      else {
        if (!byLine.has(line)) byLine.set(line, valueIn(line, path));
        known.set(host, byLine.get(line));
      }
    }

    const values = new Map<FactHost, FactValue>();
    for (const host of wanted) {
      const value = known.get(host);
      if (value) values.set(host, value);
    }
    return values;
  }

  /** From each host's newest source that has the fact. An older one is read only when the newer ones lack it. */
  private async linesOf(path: FactPath, wanted: FactHost[]): Promise<Map<FactHost, { line: string; hostId: number }>> {
    const { reader } = this;
    const lines = new Map<FactHost, { line: string; hostId: number }>();
    for (let age = 0, left = wanted; left.length; age++) {
      const hostOf = new Map(left.map((host) => [host.sources[age]?.id ?? 0, host]));
      const rows = await reader.rows<{ id: number; facts: string }>(sql`
        select ${factBuckets.sourceId} as id, ${factBuckets.facts} from ${factBuckets}
        where ${factBuckets.bucket} = ${path.bucket} and ${among(reader, factBuckets.sourceId, hostOf.keys())}`);
      for (const { id, facts } of rows) {
        const host = hostOf.get(id);
        const line = lineOf(facts, path);
        if (host && line !== undefined) lines.set(host, { line, hostId: host.sources[age]?.hostId ?? 0 });
      }
      left = left.filter((host) => !lines.has(host) && host.sources.length > age + 1);
    }
    return lines;
  }

  private async volatileValues(sources: { hostId: number }[]): Promise<Map<number, Json[]>> {
    if (!sources.length) return new Map();
    const rows = await this.reader.db
      .select({ id: hosts.id, data: hosts.factsVolatile })
      .from(hosts)
      .where(among(this.reader, hosts.id, pluck(sources, "hostId")));
    return new Map(rows.map(({ id, data }) => [id, data ? (openBody(data) as Json[]) : []]));
  }
}

const SAMPLES = 10;

function pathsOf(facts: Json): string[] {
  return Object.entries(isObject(facts) ? facts : {}).flatMap(([fullName, value]) => {
    const name = shortFactName(fullName);
    if (isCatalogue(name) && isObject(value)) return Object.keys(value).map((member) => `${name}.${member}`);
    return [...flattenFacts({ [name]: value }, { steady: false }).keys()];
  });
}

/** Names to offer while the reader types, shortest first. They come from the newest and the oldest sets of facts. */
export async function suggestFacts(reader: Reader, typed: string, limit: number): Promise<string[]> {
  const sample = (order: SQL) =>
    reader.db.select({ id: factSources.bodyId }).from(factSources).orderBy(order).limit(SAMPLES);
  const sampled = [...(await sample(desc(factSources.id))), ...(await sample(sql`${factSources.id}`))];
  const stored = await readBodies(reader, pluck(sampled, "id"));
  const part = shortFactName(typed.trim()).toLowerCase();
  const paths = [...stored.values()].flatMap((data) => pathsOf(openBody(data)));
  return [...new Set(paths)]
    .filter((path) => path.toLowerCase().includes(part))
    .sort((a, b) => a.length - b.length || compareText(a, b))
    .slice(0, limit);
}
