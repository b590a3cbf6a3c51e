import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { RESULT_FILTERS } from "../../../../../db/read/filters/results.ts";
import { findHost } from "../../../../../db/read/pages/hosts.ts";
import { listResults } from "../../../../../db/read/pages/results.ts";
import { findTask } from "../../../../../db/read/pages/tasks.ts";
import { Choices, countChosen } from "../../../../ui/choices.tsx";
import { Filters, Narrowed, SearchField } from "../../../../ui/filters.tsx";
import { Pager } from "../../../../ui/pager.tsx";
import { Empty } from "../../../../ui/panel.tsx";
import { Faults } from "../../../../ui/shell/faults.tsx";
import type { PageInput } from "../../../../ui/shell/request.ts";
import { OUTCOMES_WORST_FIRST, stateName } from "../../../../ui/status.tsx";
import { ResultTable } from "../../../../ui/tables/results.tsx";
import { readRunPage, titled } from "../load.ts";

export const generateMetadata = titled("Results");

export default async function Results(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const filter = query.filters(RESULT_FILTERS, { name: "task_name", hostname: "host_part" });
  const { outcome, task: taskId, ...others } = filter;
  const hostId = filter.host;
  const [results, task, host] = await Promise.all([
    listResults(store, run.id, filter, query.text("order"), query.paging(100)),
    taskId === undefined ? undefined : findTask(store, taskId),
    hostId === undefined ? undefined : findHost(store, hostId),
  ]);
  // Counts are kept for a run and for a task. Under any other filter they would take a scan, so none are shown.
  const counts = task ?? run;
  const counted = Object.values(others).every((value) => value === undefined);
  const choices = OUTCOMES_WORST_FIRST.filter((state) => counts[state] > 0 || outcome?.includes(state)).map(
    (state) => ({
      state,
      value: state,
      text: stateName(state),
      count: counted ? counts[state] : undefined,
    }),
  );
  const byOutcome = OUTCOMES_WORST_FIRST.map((state) => [state, counts[state]] as const);
  const all = { text: "All", count: counted ? counts.results : undefined };
  return (
    <>
      <Faults of={query} />
      <div className="panel">
        <Filters>
          <Choices label="Results by status" param="outcome" current={outcome?.join()} choices={[all, ...choices]} />
          {taskId === undefined ? (
            <SearchField name="name" label="Task" />
          ) : (
            <Narrowed name="task" text={`Task: ${task?.name ?? taskId}`} />
          )}
          {hostId === undefined ? (
            <SearchField name="hostname" label="Host" />
          ) : (
            <Narrowed name="host" text={`Host: ${host?.name ?? hostId}`} />
          )}
          {filter.error !== undefined && <Narrowed name="error" text="One error" />}
        </Filters>
        {results.rows.length ? <ResultTable rows={results.rows} /> : <Empty icon={SearchX} title="No result matches" />}
        <Pager
          of={{ ...results, total: results.total ?? (counted ? countChosen(byOutcome, outcome) : null) }}
          noun="results"
        />
      </div>
    </>
  );
}
