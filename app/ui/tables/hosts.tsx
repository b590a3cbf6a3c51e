"use client";
import type { ReactNode } from "react";
import { RECAP_COUNTS, type RecapCount } from "../../../db/model/status.ts";
import type { HostRow } from "../../../db/queries/pages/hosts.ts";
import { RunBadges } from "../badges.tsx";
import { type Column, DataTable } from "../data-table.tsx";
import { duration, number, withQuery } from "../format.ts";
import { Link } from "../navigation.tsx";
import { Status, stateName } from "../status.tsx";
import { Text } from "../text.tsx";
import { Time } from "../time.tsx";

const resultsOf = (host: HostRow, outcome?: RecapCount): string =>
  withQuery(`/playbooks/${host.runId}/results`, { host: host.id, outcome });

function countColumn(name: RecapCount): Column<HostRow> {
  return {
    ...{ id: name, header: stateName(name), sort: "desc", layout: "w-recap numeric labelled" },
    // Ansible's "ok" takes in the changed and the ignored, so it leads to all of the host's results.
    cell: (host) =>
      host[name] ? (
        <Link href={resultsOf(host, name === "ok" ? undefined : name)} className="count" data-status={name}>
          {number(host[name])}
        </Link>
      ) : (
        <span className="zero">0</span>
      ),
  };
}

const state: Column<HostRow> = {
  ...{ id: "state", header: "State", sort: "asc", layout: "w-status" },
  cell: (host) => (host.results ? <Status state={host.state} /> : <span className="muted">No results</span>),
};
const name: Column<HostRow> = {
  ...{ id: "name", header: "Host", sort: "asc", layout: "lead" },
  cell: (host) => (
    <Link href={`/hosts/${host.id}`} className="row-link">
      <Text>{host.name}</Text>
    </Link>
  ),
};
const run = (layout: string): Column<HostRow> => ({
  ...{ id: "run", header: "Run", layout },
  cell: (host) => (
    <div className="wrap">
      <Link href={`/playbooks/${host.runId}`} className={layout === "lead" ? "row-link" : undefined}>
        <Text>{host.run}</Text> <span className="muted">#{host.runId}</span>
      </Link>
      <RunBadges run={host} />
    </div>
  ),
});
const seen = (header: string, as?: "ago"): Column<HostRow> => ({
  ...{ id: "seen", header, sort: "desc", layout: "w-time" },
  cell: (host) => <Time at={host.seen} as={as} />,
});
const busy: Column<HostRow> = {
  ...{ id: "busy", header: "Busy", sort: "desc", layout: "w-duration numeric" },
  cell: (host) => duration(host.busy),
};
const mainCounts = RECAP_COUNTS.slice(0, 5).map(countColumn);

const VIEWS = {
  recap: { label: "Recap", order: "state", columns: [state, name, ...RECAP_COUNTS.map(countColumn), busy] },
  latest: {
    label: "Hosts",
    order: "state",
    columns: [state, name, run("full"), ...mainCounts, seen("Last seen", "ago")],
  },
  history: { label: "History", order: "-seen", columns: [state, run("lead"), ...mainCounts, busy, seen("Started")] },
};

export function HostTable({ rows, view }: { rows: HostRow[]; view: keyof typeof VIEWS }): ReactNode {
  return <DataTable {...VIEWS[view]} rows={rows} />;
}
