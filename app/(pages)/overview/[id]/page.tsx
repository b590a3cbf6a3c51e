import { AlarmClock, CalendarClock, SearchX, Timer } from "lucide-react";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { hostGrid } from "../../../../db/read/fleet/host-grid.ts";
import { overviewRow, playbookStatuses } from "../../../../db/read/fleet/overview.ts";
import { findRun } from "../../../../db/read/pages/run.ts";
import { Commit } from "../../../ui/badges.tsx";
import { Filters, SearchField } from "../../../ui/filters.tsx";
import { number, plural, withQuery } from "../../../ui/format.ts";
import { ScopeMeta } from "../../../ui/identity.tsx";
import { Link } from "../../../ui/navigation.tsx";
import { Pager } from "../../../ui/pager.tsx";
import { Empty, Meta, PageHead, Panel } from "../../../ui/panel.tsx";
import { Faults } from "../../../ui/shell/faults.tsx";
import { type PageInput, readPage, subject } from "../../../ui/shell/request.ts";
import { Text } from "../../../ui/text.tsx";
import { Time } from "../../../ui/time.tsx";
import { DurationTrend, Rhythm, RunStrip, StateMark } from "../parts.tsx";
import { Refresh } from "../refresh.tsx";
import { HostGrid } from "./grid.tsx";
import "../../../ui/styles/fleet.css";

export async function generateMetadata({ params }: PageInput): Promise<{ title: string }> {
  const run = await subject((await params).id, findRun);
  return { title: run.template ?? run.relativePath };
}

/** The page of the playbook and environment that the run with this id had. */
export default async function Playbook(input: PageInput): Promise<ReactNode> {
  const { store, query } = await readPage(input);
  const run = await subject((await input.params).id, findRun);
  const group = query.text("group");
  const [status = notFound()] = await playbookStatuses(store, { playbook: String(run.id), group });
  const row = overviewRow(status);
  const grid = await hostGrid(store, status, { host: query.text("host"), group }, query.paging(50));
  const runs = row.runs.map(({ id, check_mode: check }) => ({ id, check })).reverse();
  const { machines } = row;

  const title = (
    <>
      <StateMark state={row.state} pill />
      <Text>{row.template ?? row.playbook}</Text>
    </>
  );
  const actions = (
    <>
      <Link href={`/playbooks/${row.playbook_id}`} className="button">
        Last run
      </Link>
      <Link href={withQuery("/", { same: run.id })} className="button">
        All runs
      </Link>
      <Link href={withQuery("/insights", { playbook: run.id })} className="button">
        Insights
      </Link>
    </>
  );
  const note = machines
    ? `${number(machines.ok)} of ${number(machines.total)} ok`
    : `${plural(grid.total ?? 0, "host")} in the last ${plural(runs.length, "run")}, ${number(row.failing_host_count)} failing`;
  return (
    <>
      <PageHead title={title} trail={[["Overview", "/overview"]]} actions={actions}>
        <ScopeMeta scope="project" name={row.project} list="/overview" />
        <ScopeMeta scope="environment" name={row.environment ?? ""} list="/overview" />
        <Meta icon={CalendarClock} label="In this state">
          since <Time at={Date.parse(row.since)} />
        </Meta>
        {row.schedule?.due && (
          <Meta icon={AlarmClock} label="Schedule">
            <Rhythm row={row} />
          </Meta>
        )}
        <Meta icon={Timer} label="Duration">
          <DurationTrend row={row} />
        </Meta>
        <Commit run={{ gitCommit: row.commit, gitDirty: row.dirty }} url={row.commit_url} />
        <RunStrip row={row} />
      </PageHead>
      <Faults of={query} />
      <Panel
        title={machines ? "Machines" : "Hosts by run"}
        note={note}
        actions={
          <Filters>
            <SearchField name="host" label="Host name" />
          </Filters>
        }
      >
        {grid.rows.length ? (
          <HostGrid rows={grid.rows} runs={machines ? undefined : runs} />
        ) : (
          <Empty icon={SearchX} title="No host matches" />
        )}
        <Pager of={grid} noun="hosts" />
      </Panel>
      <Refresh />
    </>
  );
}
