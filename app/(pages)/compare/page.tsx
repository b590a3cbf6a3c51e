import { ArrowLeftRight, CircleX, GitCompareArrows, Info } from "lucide-react";
import type { ReactNode } from "react";
import { compareRuns } from "../../../db/read/analysis/compare.ts";
import { findRun } from "../../../db/read/pages/run.ts";
import { describeRuns } from "../../../db/read/pages/run-choices.ts";
import { withQuery } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { Callout, Empty, PageHead } from "../../ui/panel.tsx";
import { attempt } from "../../ui/shell/attempt.ts";
import { Faults } from "../../ui/shell/faults.tsx";
import { type PageInput, readPage } from "../../ui/shell/request.ts";
import { Inputs, Membership } from "./inputs.tsx";
import { Outcomes, Summary, Timings } from "./outcomes.tsx";
import { RunCard } from "./run-card.tsx";
import { RunPicker } from "./run-picker.tsx";

export const metadata = { title: "Compare" };

export default async function Compare(input: PageInput): Promise<ReactNode> {
  const { store, query, zone } = await readPage(input);
  const [a, b] = [query.number("a"), query.number("b")];
  const { value: comparison, fault } =
    a === undefined || b === undefined ? {} : await attempt(() => compareRuns(store, a, b));
  const later = comparison && (await findRun(store, comparison.b.id));
  const chosen = await describeRuns(store, [a, b], zone);
  return (
    <>
      <PageHead title="Compare">What is different in one run from another.</PageHead>
      <div className="run-choice">
        <RunPicker name="a" label="The earlier run" chosen={chosen[0]} other={b} />
        <Link
          href={withQuery("/compare", { a: b, b: a })}
          className="button icon"
          aria-label="Swap the runs"
          title="Swap the runs"
        >
          <ArrowLeftRight aria-hidden />
        </Link>
        <RunPicker name="b" label="The later run" chosen={chosen[1]} other={a} />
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
          <Inputs comparison={comparison} remote={later?.gitRemote ?? null} />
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
