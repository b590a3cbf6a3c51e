import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { WARNING_KINDS } from "../../db/queries/pages/run.ts";
import { findTask, listTasks, type TaskFilter } from "../../db/queries/pages/tasks.ts";
import { Faults } from "../shell/faults.tsx";
import type { Params } from "../shell/params.ts";
import { type PageInput, readPage } from "../shell/request.ts";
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
} from "../ui/filters.tsx";
import { Pager } from "../ui/pager.tsx";
import { Empty, PageHead } from "../ui/panel.tsx";
import { STATUSES_WORST_FIRST, stateName } from "../ui/status.tsx";
import { TaskTable } from "../ui/tables/tasks.tsx";

export const metadata = { title: "Tasks" };

const TEXTS = { playbook: "Playbook", play: "Play", role: "Role", tag: "Tag", path: "File", uuid: "UUID" };
const NUMBERS = { line: "Line", run: "Run id" };
const STATUSES: Options = STATUSES_WORST_FIRST.map((status) => [status, stateName(status)]);
const NOTICES: Options = WARNING_KINDS.map((kind) => [kind, `With ${kind}s`]);

const filterOf = (query: Params): TaskFilter => ({
  ...query.period(),
  ...Object.fromEntries(["name", "action", ...Object.keys(TEXTS)].map((name) => [name, query.text(name)])),
  status: query.oneOf("status", STATUSES_WORST_FIRST),
  notice: query.oneOf("notice", WARNING_KINDS),
  changed: query.flag("changed"),
  handler: query.flag("handler"),
  line: query.number("line"),
  runId: query.number("run"),
});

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
  const sameId = query.number("same");
  const same = sameId === undefined ? undefined : await findTask(store, sameId);
  const filter = { ...filterOf(query), key: sameId === undefined ? undefined : (same?.key ?? -1) };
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
