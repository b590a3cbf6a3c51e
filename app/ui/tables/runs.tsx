"use client";
import type { ReactNode } from "react";
import type { RunListRow } from "../../../db/read/pages/runs.ts";
import { Commit, Labels, RunBadges } from "../badges.tsx";
import { columnHelper, DataTable, DURATION } from "../data-table.tsx";
import { number } from "../format.ts";
import { shortName } from "../identity.tsx";
import { Link, QueryLink } from "../navigation.tsx";
import { OutcomeBar, OutcomeCounts, runState, Status } from "../status.tsx";
import { Text } from "../text.tsx";
import { Duration, Time } from "../time.tsx";

function Name({ run }: { run: RunListRow }): ReactNode {
  return (
    <>
      <div className="wrap">
        <Link href={`/playbooks/${run.id}`} className="row-link">
          <Text>{run.title}</Text>
        </Link>
        <RunBadges run={run} />
        <Labels names={run.labels} max={3} />
      </div>
      <div className="sub">
        #{run.id}
        <Text>{[run.project, run.environment].map((name) => name && ` · ${shortName(name)}`).join("")}</Text>
        <Text>{run.title === run.relativePath ? "" : ` · ${run.relativePath}`}</Text>
        <Text>{run.failedAt === null ? "" : ` · failed at “${run.failedAt}”`}</Text>
      </div>
    </>
  );
}

const narrowTo = (name: string, value: string | null): ReactNode =>
  value && (
    <QueryLink set={{ [name]: value }}>
      <Text>{value}</Text>
    </QueryLink>
  );

const column = columnHelper<RunListRow>();

const COLUMNS = column.columns([
  column.accessor("status", {
    header: "Status",
    meta: { layout: "w-status" },
    cell: ({ row }) => <Status state={runState(row.original)} />,
  }),
  column.accessor("title", {
    id: "name",
    header: "Playbook",
    enableHiding: false,
    meta: { layout: "lead" },
    cell: ({ row }) => <Name run={row.original} />,
  }),
  column.display({
    id: "results",
    header: "Results",
    meta: { layout: "w-results full" },
    cell: ({ row: { original: run } }) => (
      <>
        <OutcomeBar counts={run.counts} />
        <OutcomeCounts counts={run.counts} href={`/playbooks/${run.id}/results`} max={3} />
      </>
    ),
  }),
  column.accessor("hosts", {
    header: "Hosts",
    sortDescFirst: true,
    meta: { layout: "w-count numeric labelled optional" },
    cell: ({ row, getValue }) => <Link href={`/playbooks/${row.id}/hosts`}>{number(getValue())}</Link>,
  }),
  column.accessor("user", {
    header: "Started by",
    meta: { layout: "w-name" },
    cell: ({ row: { original: run } }) => (
      <>
        <div className="clip">{narrowTo("user", run.user)}</div>
        <div className="sub">{narrowTo("controller", run.controller)}</div>
      </>
    ),
  }),
  column.display({
    id: "commit",
    header: "Commit",
    meta: { layout: "w-status optional" },
    cell: ({ row: { original: run } }) => (
      <>
        <Commit run={run} />
        <div className="sub">
          <Text>{run.gitBranch}</Text>
        </div>
      </>
    ),
  }),
  column.accessor("started", {
    header: "Started",
    sortDescFirst: true,
    meta: { layout: "w-time" },
    cell: ({ getValue }) => (
      <>
        <Time at={getValue()} />
        <div className="sub wide-only">
          <Time at={getValue()} as="ago" />
        </div>
      </>
    ),
  }),
  column.accessor("duration", { ...DURATION, cell: ({ row }) => <Duration of={row.original} /> }),
]);

export function RunTable({ rows }: { rows: RunListRow[] }): ReactNode {
  return <DataTable label="Runs" columns={COLUMNS} rows={rows} order="-started" />;
}
