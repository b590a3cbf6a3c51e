import { CircleCheck } from "lucide-react";
import type { ReactNode } from "react";
import type { Store } from "../../../db/engine/store.ts";
import { DEFAULT_SINCE, INSIGHT_KINDS, type InsightKind } from "../../../db/model/insight-kinds.ts";
import { utcOffset } from "../../../db/model/time/calendar.ts";
import type { Scope } from "../../../db/read/analysis/scope.ts";
import { trends } from "../../../db/read/analysis/trends.ts";
import { SCOPE_FILTERS } from "../../../db/read/filters/runs.ts";
import { labelNames } from "../../../db/read/pages/runs.ts";
import { DateFields, Filters, LabelSelect, PeriodSelect, SearchField } from "../../ui/filters.tsx";
import { QueryLink } from "../../ui/navigation.tsx";
import { Empty, PageHead } from "../../ui/panel.tsx";
import { Faults } from "../../ui/shell/faults.tsx";
import { type PageInput, readPage } from "../../ui/shell/request.ts";
import { KINDS } from "./kinds.tsx";
import { Trends } from "./trends.tsx";

export const metadata = { title: "Insights" };

async function Findings({ store, kind, scope }: { store: Store; kind: InsightKind; scope: Scope }): Promise<ReactNode> {
  return (
    (await KINDS[kind].show(store, scope)) ?? (
      <div className="panel">
        <Empty icon={CircleCheck} title={KINDS[kind].none}>
          Only the runs in the chosen time range were looked at.
        </Empty>
      </div>
    )
  );
}

export default async function Insights(input: PageInput): Promise<ReactNode> {
  const { store, query, zone } = await readPage(input);
  const scope = { ...query.filters(SCOPE_FILTERS, {}, DEFAULT_SINCE), playbook: query.text("playbook") };
  const kind = query.oneOf("kind", INSIGHT_KINDS) ?? "failures";
  const [series, labels] = await Promise.all([trends(store, scope, utcOffset(Date.now(), zone)), labelNames(store)]);
  return (
    <>
      <PageHead title="Insights">What keeps failing, changing or slowing down, across runs.</PageHead>
      <Filters keep={["kind"]} more={<DateFields />} moreNames={["from", "to"]}>
        <SearchField name="playbook" label="Playbook" />
        <PeriodSelect usual={DEFAULT_SINCE} />
        <LabelSelect names={labels} />
      </Filters>
      <Faults of={query} />
      <Trends step={series.step_ms} points={series.points} />
      <nav className="tabs ruled" aria-label="Kinds of insight">
        {INSIGHT_KINDS.map((other) => (
          <QueryLink key={other} set={{ kind: other }} aria-current={other === kind ? "page" : undefined}>
            {KINDS[other].title}
          </QueryLink>
        ))}
      </nav>
      <Findings store={store} kind={kind} scope={scope} />
    </>
  );
}
