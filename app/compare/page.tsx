import { ArrowLeftRight, CircleX, GitCompareArrows, Info } from "lucide-react";
import type { ReactNode } from "react";
import { compareRuns } from "../../db/queries/analysis/compare.ts";
import { runChoices } from "../../db/queries/pages/runs.ts";
import { attempt } from "../shell/attempt.ts";
import { Faults } from "../shell/faults.tsx";
import { type PageInput, readPage } from "../shell/request.ts";
import { dayName, exactTime } from "../ui/calendar.ts";
import { Filters, type Options, Select } from "../ui/filters.tsx";
import { withQuery } from "../ui/format.ts";
import { Link } from "../ui/navigation.tsx";
import { Callout, Empty, PageHead } from "../ui/panel.tsx";
import { runState, stateName } from "../ui/status.tsx";
import { Inputs, Membership } from "./inputs.tsx";
import { Outcomes, Summary, Timings } from "./outcomes.tsx";
import { RunCard } from "./run-card.tsx";

export const metadata = { title: "Compare" };

export default async function Compare(input: PageInput): Promise<ReactNode> {
  const { store, query, zone } = await readPage(input);
  const [a, b] = [query.number("a"), query.number("b")];
  const runs = await runChoices(
    store,
    [a, b].filter((id) => id !== undefined),
  );
  const { value: comparison, fault } =
    a === undefined || b === undefined ? {} : await attempt(() => compareRuns(store, a, b));
  const options: Options = runs.map((run) => {
    const time = exactTime(run.started, zone);
    return [
      String(run.id),
      `#${run.id} ${run.title.slice(0, 60)} · ${stateName(runState(run))} · ${dayName(time)}, ${time.slice(11, 16)}`,
    ];
  });
  return (
    <>
      <PageHead title="Compare">What is different in one run from another.</PageHead>
      <div className="run-choice">
        <Filters keep={["a", "b"]}>
          <Select name="a" label="The earlier run" options={[["", "Choose the earlier run"], ...options]} />
          <Link
            href={withQuery("/compare", { a: b, b: a })}
            className="button icon"
            aria-label="Swap the runs"
            title="Swap the runs"
          >
            <ArrowLeftRight aria-hidden />
          </Link>
          <Select name="b" label="The later run" options={[["", "Choose the later run"], ...options]} />
        </Filters>
      </div>
      <Faults of={query} />
      {fault && (
        <Callout icon={CircleX} state="failed">
          {fault}
        </Callout>
      )}
      {comparison ? (
        <>
          <div className="halves">
            <RunCard run={comparison.a} side="Before" />
            <RunCard run={comparison.b} side="After" />
          </div>
          {!comparison.same_playbook && (
            <Callout icon={Info}>
              These are runs of different playbooks, so only the tasks that they share are matched.
            </Callout>
          )}
          <Summary comparison={comparison} />
          <Outcomes comparison={comparison} />
          <Inputs comparison={comparison} />
          <Membership comparison={comparison} />
          <Timings comparison={comparison} />
        </>
      ) : (
        <div className="panel">
          <Empty icon={GitCompareArrows} title="Choose two runs">
            You will see what newly fails, what was fixed, where time was gained or lost, and what differed in the
            source, the arguments and the facts.
          </Empty>
        </div>
      )}
    </>
  );
}
