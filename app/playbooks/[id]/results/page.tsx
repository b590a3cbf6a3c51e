import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { findHost } from "../../../../db/queries/pages/hosts.ts";
import { listResults } from "../../../../db/queries/pages/results.ts";
import { findTask } from "../../../../db/queries/pages/tasks.ts";
import { Faults } from "../../../shell/faults.tsx";
import type { PageInput } from "../../../shell/request.ts";
import { Choices } from "../../../ui/choices.tsx";
import { Filters, Narrowed, SearchField } from "../../../ui/filters.tsx";
import { Pager } from "../../../ui/pager.tsx";
import { Empty } from "../../../ui/panel.tsx";
import { OUTCOMES_WORST_FIRST, stateName } from "../../../ui/status.tsx";
import { ResultTable } from "../../../ui/tables/results.tsx";
import { readRunPage, titled } from "../load.ts";

export const generateMetadata = titled("Results");

export default async function Results(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const filter = {
    outcome: query.oneOf("outcome", OUTCOMES_WORST_FIRST),
    taskId: query.number("task"),
    hostId: query.number("host"),
    errorKey: query.number("error"),
    task: query.text("name"),
    host: query.text("hostname"),
  };
  const { outcome, taskId, hostId, errorKey } = filter;
  const [results, task, host] = await Promise.all([
    listResults(store, run, filter, query.text("order"), query.paging(100)),
    taskId === undefined ? undefined : findTask(store, taskId),
    hostId === undefined ? undefined : findHost(store, hostId),
  ]);
  // Counts are kept for a run and for a task. Under any other filter they would take a scan, so none are shown.
  const counts = task ?? run;
  const counted = [hostId, errorKey, filter.task, filter.host].every((value) => value === undefined);
  const choices = OUTCOMES_WORST_FIRST.filter((state) => counts[state] > 0 || state === outcome).map((state) => ({
    ...{ state, value: state, text: stateName(state) },
    count: counted ? counts[state] : undefined,
  }));
  const all = { text: "All", count: counted ? counts.results : undefined };
  return (
    <>
      <Faults of={query} />
      <div className="panel">
        <Filters>
          <Choices label="Results by status" param="outcome" current={outcome} choices={[all, ...choices]} />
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
          {errorKey !== undefined && <Narrowed name="error" text="One error" />}
        </Filters>
        {results.rows.length ? <ResultTable rows={results.rows} /> : <Empty icon={SearchX} title="No result matches" />}
        <Pager
          of={{ ...results, total: results.total ?? (counted ? counts[outcome ?? "results"] : null) }}
          noun="results"
        />
      </div>
    </>
  );
}
