"use client";
import type { ReactNode } from "react";
import { RECAP_COUNTS, type RecapCount } from "../../../db/model/status.ts";
import type { HostRow } from "../../../db/read/pages/hosts.ts";
import { RunBadges } from "../badges.tsx";
import { columnHelper, DataTable, DURATION } from "../data-table.tsx";
import { duration, number, withQuery } from "../format.ts";
import { shortName } from "../identity.tsx";
import { Link } from "../navigation.tsx";
import { Status, stateName } from "../status.tsx";
import { Text } from "../text.tsx";
import { Time } from "../time.tsx";

const resultsOf = (host: HostRow, outcome?: RecapCount): string =>
  withQuery(`/playbooks/${host.runId}/results`, { host: host.id, outcome });

const column = columnHelper<HostRow>();

const counts = RECAP_COUNTS.map((name) =>
  column.accessor(name, {
    header: stateName(name),
    sortDescFirst: true,
    meta: { layout: "w-recap numeric labelled" },
    // Ansible's "ok" includes the changed and the ignored, so it leads to all of the host's results.
    cell: ({ row: { original: host } }) =>
      host[name] ? (
        <Link href={resultsOf(host, name === "ok" ? undefined : name)} className="count" data-status={name}>
          {number(host[name])}
        </Link>
      ) : (
        <span className="zero">0</span>
      ),
  }),
);
const mainCounts = counts.slice(0, 5);

const state = column.accessor("state", {
  header: "State",
  meta: { layout: "w-status" },
  cell: ({ row: { original: host } }) =>
    host.results ? <Status state={host.state} /> : <span className="muted">No results</span>,
});
const name = column.accessor("name", {
  id: "name",
  header: "Host",
  enableHiding: false,
  meta: { layout: "lead" },
  cell: ({ row, getValue }) => (
    <Link href={`/hosts/${row.id}`} className="row-link">
      <Text>{getValue()}</Text>
    </Link>
  ),
});
const environment = column.accessor("environment", {
  header: "Environment",
  enableSorting: false,
  meta: { layout: "w-name" },
  cell: ({ getValue }) => (
    <div className="clip" title={getValue()}>
      <Text>{shortName(getValue())}</Text>
    </div>
  ),
});
const run = (layout: "lead" | "full") =>
  column.display({
    id: "run",
    header: "Run",
    enableHiding: layout !== "lead",
    meta: { layout },
    cell: ({ row: { original: host } }) => (
      <div className="wrap">
        <Link href={`/playbooks/${host.runId}`} className={layout === "lead" ? "row-link" : undefined}>
          <Text>{host.run}</Text> <span className="muted">#{host.runId}</span>
        </Link>
        <RunBadges run={host} />
      </div>
    ),
  });
const seen = (header: string, as?: "ago") =>
  column.accessor("seen", {
    header,
    sortDescFirst: true,
    meta: { layout: "w-time" },
    cell: ({ getValue }) => <Time at={getValue()} as={as} />,
  });
const busy = column.accessor("busy", { ...DURATION, header: "Busy", cell: ({ getValue }) => duration(getValue()) });

const VIEWS = {
  recap: { label: "Recap", order: "state", columns: column.columns([state, name, ...counts, busy]) },
  latest: {
    label: "Hosts",
    order: "state",
    columns: column.columns([state, name, environment, run("full"), ...mainCounts, seen("Last seen", "ago")]),
  },
  history: {
    label: "History",
    order: "-seen",
    columns: column.columns([state, run("lead"), ...mainCounts, busy, seen("Started")]),
  },
};

export function HostTable({ rows, view }: { rows: HostRow[]; view: keyof typeof VIEWS }): ReactNode {
  return <DataTable {...VIEWS[view]} rows={rows} />;
}
