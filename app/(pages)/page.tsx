import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { dateOf, daysAfter, midnight } from "../../db/model/time/calendar.ts";
import { RUN_FILTERS } from "../../db/read/filters/runs.ts";
import { countRunsByDay, countRunsByStatus, hasRuns, labelNames, listRuns, pulse } from "../../db/read/pages/runs.ts";
import { countChosen, StateChoices } from "../ui/choices.tsx";
import {
  DateFields,
  Field,
  Filters,
  FlagSelect,
  LabelSelect,
  Narrowed,
  PeriodSelect,
  SearchField,
} from "../ui/filters.tsx";
import { Pager } from "../ui/pager.tsx";
import { Empty, PageHead } from "../ui/panel.tsx";
import { RunsPerDay } from "../ui/runs-per-day.tsx";
import { Faults } from "../ui/shell/faults.tsx";
import { Live } from "../ui/shell/live.tsx";
import { type PageInput, readPage } from "../ui/shell/request.ts";
import { STATUSES_WORST_FIRST } from "../ui/status.tsx";
import { RunTable } from "../ui/tables/runs.tsx";
import { Instructions } from "./setup/instructions.tsx";

export const metadata = { title: "Runs · Playtrail" };

const CHART_DAYS = 30;

const ALIASES = { name: "name_or_path", host: "host_part", commit: "git_commit", check: "check_mode" } as const;

function RunFilters({ labels, same }: { labels: string[]; same?: number }): ReactNode {
  const more = (
    <>
      <Field name="host" label="Host" />
      <Field name="user" label="User" />
      <Field name="controller" label="Controller" />
      <Field name="commit" label="Commit" />
      <DateFields />
      <FlagSelect name="pinned" label="Pinned" texts={["Pinned or not", "Pinned", "Not pinned"]} />
    </>
  );
  return (
    <Filters more={more} moreNames={["host", "user", "controller", "commit", "from", "to", "pinned"]}>
      {same === undefined ? (
        <SearchField name="name" label="Playbook" />
      ) : (
        <Narrowed name="same" text={`The playbook of run #${same}`} />
      )}
      <PeriodSelect />
      <LabelSelect names={labels} />
      <FlagSelect name="changed" label="Changes" texts={["Changed or not", "Changed something", "Changed nothing"]} />
      <FlagSelect name="check" label="Check mode" texts={["Any mode", "Check mode", "Real runs"]} />
    </Filters>
  );
}

export default async function RunList(input: PageInput): Promise<ReactNode> {
  const { store, query, zone } = await readPage(input);
  // The pulse is read before the rows, so that a change in between causes a refresh.
  const live = <Live pulse={await pulse(store)} />;
  if (!(await hasRuns(store))) {
    return (
      <>
        <Instructions title="Record your first run" />
        {live}
      </>
    );
  }

  const filter = query.filters(RUN_FILTERS, ALIASES);
  const today = dateOf(Date.now(), zone);
  const dates = Array.from({ length: CHART_DAYS + 1 }, (_, day) => daysAfter(today, day + 1 - CHART_DAYS));
  const midnights = dates.map((date) => midnight(date, zone));
  const [runs, byStatus, byDay, labels] = await Promise.all([
    listRuns(store, filter, query.text("order"), query.paging(30)),
    countRunsByStatus(store, filter),
    countRunsByDay(store, filter, midnights),
    labelNames(store),
  ]);
  const counts = STATUSES_WORST_FIRST.map((status) => [status, byStatus.get(status) ?? 0] as const);
  return (
    <>
      <div className="list-head">
        <div className="stack">
          <PageHead title="Runs" />
          <StateChoices label="Runs by status" param="status" current={filter.status?.join()} counts={counts} />
        </div>
        <RunsPerDay dates={dates.slice(0, -1)} counts={byDay} />
      </div>
      <Faults of={query} />
      <div className="panel">
        <RunFilters labels={labels} same={filter.same} />
        {runs.rows.length ? (
          <RunTable rows={runs.rows} />
        ) : (
          <Empty icon={SearchX} title="No run matches">
            Widen the time range, or clear the filters.
          </Empty>
        )}
        <Pager of={{ ...runs, total: countChosen(counts, filter.status) }} noun="runs" />
      </div>
      {live}
    </>
  );
}
