import { not, sql } from "drizzle-orm";
import { pick } from "../../model/collections.ts";
import { RECAP_COUNTS } from "../../model/status.ts";
import { hosts, playbooks } from "../../schema/index.ts";
import { bounds, filter, oneOf, partOf, stamped, through } from "./filter.ts";
import { IS_RETIRED, inGroup, ofRun, RUN_FILTERS } from "./runs.ts";

export const HOST_STATES = ["failed", "unreachable", "changed", "ok", "skipped"] as const;
export type HostState = (typeof HOST_STATES)[number];

export const hostState = sql<HostState>`case when ${hosts.unreachable} > 0 then 'unreachable'
  when ${hosts.failed} > 0 then 'failed' when ${hosts.changed} > 0 then 'changed'
  when ${hosts.ok} > 0 then 'ok' else 'skipped' end`;

export const HOST_FILTERS = {
  ...stamped(hosts),
  ...ofRun(hosts.playbookId),
  since: through(hosts.playbookId, playbooks, RUN_FILTERS.since),
  until: through(hosts.playbookId, playbooks, RUN_FILTERS.until),
  group: filter("text", "Only the hosts of this inventory group, in any case", inGroup),
  retired: filter("boolean", "Is retired", (on) => (on ? IS_RETIRED : not(IS_RETIRED))),
  name: partOf("host's name", hosts.name),
  state: oneOf(hostState, HOST_STATES),
  ...bounds(pick(hosts, RECAP_COUNTS)),
};
