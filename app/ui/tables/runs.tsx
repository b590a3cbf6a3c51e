"use client";
import type { ReactNode } from "react";
import type { RunListRow } from "../../../db/queries/pages/runs.ts";
import { Commit, Labels, RunBadges } from "../badges.tsx";
import { type Column, DataTable } from "../data-table.tsx";
import { number } from "../format.ts";
import { Link, QueryLink } from "../navigation.tsx";
import { OutcomeBar, OutcomeCounts, runState, Status } from "../status.tsx";
import { Text } from "../text.tsx";
import { Duration, Time } from "../time.tsx";

function Name(run: RunListRow): ReactNode {
  return (
    <>
      <div className="wrap">
        <Link href={`/playbooks/${run.id}`} className="row-link">
          <Text>{run.title}</Text>
        </Link>
        <RunBadges run={run} />
        <Labels names={run.labels} most={3} />
      </div>
      <div className="sub">
        #{run.id}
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

const COLUMNS: Column<RunListRow>[] = [
  { id: "status", header: "Status", sort: "asc", layout: "w-status", cell: (run) => <Status state={runState(run)} /> },
  { id: "name", header: "Playbook", sort: "asc", layout: "lead", cell: Name },
  {
    ...{ id: "results", header: "Results", layout: "w-results full" },
    cell: ({ id, counts }) => (
      <>
        <OutcomeBar counts={counts} />
        <OutcomeCounts counts={counts} href={`/playbooks/${id}/results`} most={3} />
      </>
    ),
  },
  {
    ...{ id: "hosts", header: "Hosts", sort: "desc", layout: "w-count numeric labelled optional" },
    cell: ({ id, hosts }) => <Link href={`/playbooks/${id}/hosts`}>{number(hosts)}</Link>,
  },
  {
    ...{ id: "user", header: "Started by", sort: "asc", layout: "w-name" },
    cell: ({ user, controller }) => (
      <>
        <div className="clip">{narrowTo("user", user)}</div>
        <div className="sub">{narrowTo("controller", controller)}</div>
      </>
    ),
  },
  {
    ...{ id: "commit", header: "Commit", layout: "w-status optional" },
    cell: (run) => (
      <>
        <Commit run={run} />
        <div className="sub">
          <Text>{run.gitBranch}</Text>
        </div>
      </>
    ),
  },
  {
    ...{ id: "started", header: "Started", sort: "desc", layout: "w-time" },
    cell: ({ started }) => (
      <>
        <Time at={started} />
        <div className="sub wide-only">
          <Time at={started} as="ago" />
        </div>
      </>
    ),
  },
  {
    id: "duration",
    header: "Duration",
    sort: "desc",
    layout: "w-duration numeric",
    cell: (run) => <Duration of={run} />,
  },
];

export function RunTable({ rows }: { rows: RunListRow[] }): ReactNode {
  return <DataTable label="Runs" columns={COLUMNS} rows={rows} order="-started" />;
}
