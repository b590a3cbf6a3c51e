"use client";
import type { ReactNode } from "react";
import type { OverviewRow } from "../../../db/read/fleet/overview.ts";
import { Commit } from "../../ui/badges.tsx";
import { columnHelper, DataTable } from "../../ui/data-table.tsx";
import { shortName } from "../../ui/identity.tsx";
import { Link, QueryLink } from "../../ui/navigation.tsx";
import { StatusIcon } from "../../ui/status.tsx";
import { Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";
import { DurationTrend, Rhythm, RunStrip, Since, StateMark, TroubledHosts } from "./parts.tsx";

type Row = OverviewRow & { id: number };

function Name({ row }: { row: Row }): ReactNode {
  return (
    <>
      <div className="wrap">
        <Link href={`/overview/${row.id}`} className="row-link">
          <Text>{row.template ?? row.playbook}</Text>
        </Link>
        {row.environment && (
          <QueryLink set={{ environment: row.environment }} className="label" title={row.environment}>
            <Text>{shortName(row.environment)}</Text>
          </QueryLink>
        )}
        {row.machines && <span className="badge">ansible-pull</span>}
        {row.running && row.state !== "running" && <StatusIcon state="running" />}
      </div>
      <div className="sub">
        <Text>{[shortName(row.project), row.template && row.playbook].filter(Boolean).join(" · ")}</Text>
        {row.schedule?.due && " · "}
        <Rhythm row={row} />
      </div>
    </>
  );
}

const column = columnHelper<Row>();

const COLUMNS = column.columns([
  column.display({
    id: "state",
    header: "State",
    meta: { layout: "w-time" },
    cell: ({ row: { original: row } }) => (
      <>
        <StateMark state={row.state} />
        <Since time={row.since} />
      </>
    ),
  }),
  column.display({
    id: "playbook",
    header: "Playbook",
    enableHiding: false,
    meta: { layout: "lead" },
    cell: ({ row }) => <Name row={row.original} />,
  }),
  column.display({
    id: "runs",
    header: "Last runs",
    meta: { layout: "w-strip full" },
    cell: ({ row }) => <RunStrip row={row.original} />,
  }),
  column.display({
    id: "duration",
    header: "Duration",
    meta: { layout: "w-status" },
    cell: ({ row }) => <DurationTrend row={row.original} />,
  }),
  column.display({
    id: "commit",
    header: "Commit",
    meta: { layout: "w-status optional" },
    cell: ({ row: { original: row } }) => (
      <>
        <Commit run={{ gitCommit: row.commit, gitDirty: row.dirty }} url={row.commit_url} />
        <div className="sub">
          <Time at={Date.parse(row.last_run)} as="ago" />
        </div>
      </>
    ),
  }),
  column.display({
    id: "hosts",
    header: "Failing hosts",
    meta: { layout: "w-task full" },
    cell: ({ row }) => <TroubledHosts row={row.original} max={3} />,
  }),
]);

export function OverviewTable({ rows }: { rows: Row[] }): ReactNode {
  return <DataTable label="Playbooks" columns={COLUMNS} rows={rows} />;
}
