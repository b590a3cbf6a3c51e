import type { ReactNode } from "react";
import { failedHostNames, listFailures } from "../../../../db/read/pages/failures.ts";
import { resultsOfTask } from "../../../../db/read/pages/results.ts";
import { busyHosts, listNotices } from "../../../../db/read/pages/run.ts";
import { idlePlays, listRunTasks, TASK_VIEWS } from "../../../../db/read/pages/tasks.ts";
import { explainEnding, explainFailures } from "../../../../db/read/why/index.ts";
import { Filters, SearchField } from "../../../ui/filters.tsx";
import { plural } from "../../../ui/format.ts";
import { Pager } from "../../../ui/pager.tsx";
import { Empty, Panel } from "../../../ui/panel.tsx";
import { BusyHostsPanel } from "../../../ui/run/busy-hosts.tsx";
import { Ending, Failures } from "../../../ui/run/failures.tsx";
import { Exposures } from "../../../ui/run/notices.tsx";
import { TaskList } from "../../../ui/run/task-list.tsx";
import { Faults } from "../../../ui/shell/faults.tsx";
import type { PageInput } from "../../../ui/shell/request.ts";
import { readRunPage, titled } from "./load.ts";
import { TaskChoices } from "./task-choices.tsx";

export const generateMetadata = titled();

const RESULTS_SHOWN = 25;

export default async function Overview(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const filter = { only: query.oneOf("only", TASK_VIEWS), name: query.text("name") };
  const filtered = Boolean(filter.only || filter.name);
  const paging = query.paging(100);
  const [failures, failedHosts, busy, exposures, tasks, idle] = await Promise.all([
    listFailures(store, run.id, query.paging(8, "errorpage")),
    failedHostNames(store, run.id),
    busyHosts(store, run.id),
    listNotices(store, run.id, ["exposure"], query.paging(5, "exposurepage")),
    listRunTasks(store, run, filter, paging),
    filtered || paging.page > 1 ? [] : idlePlays(store, run.id),
  ]);
  const explained = await explainFailures(store, failures.rows);
  const ending = run.error ? await explainEnding(store, run.id) : undefined;
  const open = tasks.rows.find(({ id }) => id === query.number("task"));
  const opened = new Map(open ? [[open.id, await resultsOfTask(store, open, RESULTS_SHOWN)]] : []);
  const filters = (
    <Filters keep={["task"]}>
      <TaskChoices current={filter.only} />
      <SearchField name="name" label="Task or action" />
    </Filters>
  );
  return (
    <>
      <Faults of={query} />
      <Ending run={run} explanation={ending} />
      <Failures run={run} failures={failures} hosts={failedHosts} explained={explained} />
      <BusyHostsPanel run={run} busy={busy} />
      <Exposures exposures={exposures} />
      <Panel
        title="Tasks"
        id="tasks"
        note={`${plural(run.tasks, "task")} in ${plural(run.plays, "play")}`}
        actions={filters}
      >
        <TaskList runId={run.id} tasks={tasks.rows} idle={idle} opened={opened} page={paging.page} />
        {!tasks.rows.length && <Empty title={filtered ? "No task matches" : "No task has run"} />}
        <Pager of={tasks} noun="tasks" top="tasks" />
      </Panel>
    </>
  );
}
