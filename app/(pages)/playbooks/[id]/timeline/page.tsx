import { Hourglass, Timer } from "lucide-react";
import type { ReactNode } from "react";
import type { Store } from "../../../../../db/engine/store.ts";
import type { Run } from "../../../../../db/read/pages/run.ts";
import { stragglers, timeByHost, timeByRole, timeByTask } from "../../../../../db/read/pages/timeline.ts";
import type { Page, Paging } from "../../../../../db/read/paging.ts";
import { Choices } from "../../../../ui/choices.tsx";
import { duration, percent, plural, withQuery } from "../../../../ui/format.ts";
import { Link } from "../../../../ui/navigation.tsx";
import { Pager } from "../../../../ui/pager.tsx";
import { Callout, Empty, Panel } from "../../../../ui/panel.tsx";
import { Faults } from "../../../../ui/shell/faults.tsx";
import type { PageInput } from "../../../../ui/shell/request.ts";
import { worstOutcome } from "../../../../ui/status.tsx";
import { Text } from "../../../../ui/text.tsx";
import { readRunPage, titled } from "../load.ts";
import { type Bar, Bars } from "./bars.tsx";

export const generateMetadata = titled("Timeline");

/** A shorter wait is the noise of starting forks. */
const NOTABLE_WAIT = 500;

const VIEWS = [
  { text: "Tasks in order" },
  { text: "Slowest tasks", value: "slowest" },
  { text: "Roles", value: "role" },
  { text: "Hosts", value: "host" },
];

const slowestFirst = (run: Run, filter: { task?: number; host?: number }): string =>
  withQuery(`/playbooks/${run.id}/results`, { ...filter, order: "-duration" });

async function barsOf(store: Store, run: Run, by: string | undefined, paging: Paging): Promise<Page<Bar>> {
  const whole = Math.max(1, run.duration ?? 0);
  if (by === "role") {
    const page = await timeByRole(store, run.id, paging);
    const rows = page.rows.map(({ role, tasks, duration }) => ({
      key: `${role}`,
      name: role ?? "Tasks outside roles",
      start: 0,
      duration,
      href: withQuery("/tasks", { run: run.id, role, order: "-duration" }),
      note: `${plural(tasks, "task")}, ${percent(duration / whole)} of the run`,
    }));
    return { ...page, rows };
  }
  if (by === "host") {
    const page = await timeByHost(store, run.id, paging);
    const rows = page.rows.map(({ id, name, busy, results, state }) => ({
      key: id,
      name,
      state,
      start: 0,
      duration: busy,
      href: slowestFirst(run, { host: id }),
      note: `${plural(results, "task")}, busy for ${percent(busy / whole)} of the run`,
    }));
    return { ...page, rows };
  }
  const page = await timeByTask(store, run, by === "slowest", paging);
  const rows = page.rows.map(({ id, name, started, counts, lag, slowestHost, times, ...task }) => ({
    key: id,
    name,
    // A sum has no place in time, and a ranking is read from one edge.
    start: by === "slowest" ? 0 : started - run.started,
    duration: task.duration,
    state: worstOutcome(counts),
    href: slowestFirst(run, { task: id }),
    ...(lag >= NOTABLE_WAIT && { wait: lag, note: `waited ${duration(lag)} for ${slowestHost}` }),
    ...(times > 1 && {
      href: withQuery("/tasks", { run: run.id, same: id, order: "-duration" }),
      note: `${plural(times, "batch or repeat", "batches or repeats")}, added up`,
    }),
  }));
  return { ...page, rows };
}

export default async function Timeline(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const by = query.oneOf("by", ["slowest", "role", "host"]);
  const [bars, slow] = await Promise.all([barsOf(store, run, by, query.paging(200)), stragglers(store, run.id)]);
  const waitedFor = slow.filter(({ lag }) => lag >= Math.max(NOTABLE_WAIT, (slow[0]?.lag ?? 0) / 3));
  return (
    <>
      <Faults of={query} />
      {waitedFor.length > 0 && (
        <Callout icon={Hourglass}>
          The other hosts waited longest for{" "}
          {waitedFor.map(({ id, name, lag, tasks }, at) => (
            <span key={id}>
              {at > 0 && "; then for "}
              <Link href={slowestFirst(run, { host: id })} className="strong underlined">
                <Text>{name}</Text>
              </Link>
              , {duration(lag)} over {plural(tasks, "task")}
            </span>
          ))}
          .
        </Callout>
      )}
      <Panel title="Where the time went" actions={<Choices label="Time by" param="by" current={by} choices={VIEWS} />}>
        {bars.rows.length ? (
          <Bars bars={bars.rows} length={run.duration ?? 0} />
        ) : (
          <Empty icon={Timer} title="No task has run" />
        )}
        <Pager of={bars} noun={by === "role" || by === "host" ? `${by}s` : "tasks"} />
      </Panel>
    </>
  );
}
