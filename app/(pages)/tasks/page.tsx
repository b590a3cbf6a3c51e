import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { TASK_FILTERS } from "../../../db/read/filters/tasks.ts";
import { WARNING_KINDS } from "../../../db/read/pages/run.ts";
import { findTask, hasTasks, listTasks } from "../../../db/read/pages/tasks.ts";
import {
  DateFields,
  Field,
  Filters,
  FlagSelect,
  Narrowed,
  type Options,
  PeriodSelect,
  SearchField,
  Select,
} from "../../ui/filters.tsx";
import { Pager } from "../../ui/pager.tsx";
import { Empty, PageHead } from "../../ui/panel.tsx";
import { Faults } from "../../ui/shell/faults.tsx";
import { type PageInput, readPage } from "../../ui/shell/request.ts";
import { STATUSES_WORST_FIRST, stateName } from "../../ui/status.tsx";
import { TaskTable } from "../../ui/tables/tasks.tsx";

export const metadata = { title: "Tasks" };

const TEXTS = { playbook: "Playbook", play: "Play", role: "Role", tag: "Tag", path: "File", uuid: "UUID" };
const NUMBERS = { line: "Line", run: "Run id" };
const STATUSES: Options = STATUSES_WORST_FIRST.map((status) => [status, stateName(status)]);
const NOTICES: Options = WARNING_KINDS.map((kind) => [kind, `With ${kind}s`]);

const ALIASES = { playbook: "playbook_name_or_path", play: "play_name", line: "lineno", run: "playbook" } as const;

const MORE = (
  <>
    {Object.entries({ ...TEXTS, ...NUMBERS }).map(([name, label]) => (
      <Field key={name} name={name} label={label} type={name in NUMBERS ? "number" : "text"} />
    ))}
    <DateFields />
    <FlagSelect name="handler" label="Handlers" texts={["Tasks and handlers", "Only handlers", "No handlers"]} />
    <Select name="notice" label="Warnings" options={[["", "Any warnings"], ...NOTICES]} />
  </>
);

export default async function Tasks(input: PageInput): Promise<ReactNode> {
  const { store, query } = await readPage(input);
  const filter = query.filters(TASK_FILTERS, ALIASES);
  for (const name of ["action", "role"] as const) {
    const text = filter[name];
    if (!text || (await hasTasks(store, { [name]: text }))) continue;
    query.faults.add(`No ${name} is named “${text}”, so this lists the tasks whose ${name} contains it.`);
    filter[`${name}_part`] = text;
    filter[name] = undefined;
  }
  const sameId = filter.same;
  const same = sameId === undefined ? undefined : await findTask(store, sameId);
  const tasks = await listTasks(store, filter, query.text("order"), query.paging(50));
  return (
    <>
      <PageHead title="Tasks">Every task of every run.</PageHead>
      <Faults of={query} />
      <div className="panel">
        <Filters more={MORE} moreNames={[...Object.keys({ ...TEXTS, ...NUMBERS }), "from", "to", "handler", "notice"]}>
          {sameId === undefined ? (
            <SearchField name="name" label="Task name" />
          ) : (
            <Narrowed name="same" text={`Task: ${same?.name ?? sameId}`} />
          )}
          <SearchField name="action" label="Action" />
          <Select name="status" label="Status" options={[["", "Any status"], ...STATUSES]} />
          <FlagSelect
            name="changed"
            label="Changes"
            texts={["Changed or not", "Changed something", "Changed nothing"]}
          />
          <PeriodSelect />
        </Filters>
        {tasks.rows.length ? (
          <TaskTable rows={tasks.rows} />
        ) : (
          <Empty icon={SearchX} title="No task matches">
            Tasks appear here as runs are recorded.
          </Empty>
        )}
        <Pager of={tasks} noun="tasks" />
      </div>
    </>
  );
}
