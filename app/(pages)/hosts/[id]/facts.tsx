import { CircleCheck, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { compareText } from "../../../../db/model/collections.ts";
import { factChanges } from "../../../../db/model/facts.ts";
import type { FactSnapshot } from "../../../../db/read/pages/hosts.ts";
import type { Paging } from "../../../../db/read/paging.ts";
import { Differences } from "../../../ui/differences.tsx";
import { Filters, SearchField } from "../../../ui/filters.tsx";
import { plural } from "../../../ui/format.ts";
import { Link } from "../../../ui/navigation.tsx";
import { LeftOut } from "../../../ui/output.tsx";
import { Pager } from "../../../ui/pager.tsx";
import { Empty, Panel, Properties } from "../../../ui/panel.tsx";
import { Time } from "../../../ui/time.tsx";

const CHANGES_SHOWN = 100;

function Gathered({ snapshot: { runId, seen } }: { snapshot: FactSnapshot }): ReactNode {
  return (
    <>
      <Link href={`/playbooks/${runId}`} className="underlined">
        run #{runId}
      </Link>{" "}
      (<Time at={seen} />)
    </>
  );
}

function NoFacts(): ReactNode {
  return (
    <div className="panel">
      <Empty icon={SearchX} title="No facts were recorded for this host">
        They come from plays with gather_facts, and from modules such as setup and package_facts.
      </Empty>
    </div>
  );
}

interface FactsProps {
  facts: Map<string, string>;
  from: FactSnapshot | undefined;
  search: string | undefined;
  paging: Paging;
}

export function Facts({ facts, from, search = "", paging: { page, size } }: FactsProps): ReactNode {
  if (!from) return <NoFacts />;
  const matching = [...facts]
    .filter((fact) => fact.join("=").toLowerCase().includes(search.toLowerCase()))
    .sort(([a], [b]) => compareText(a, b));
  const filters = (
    <Filters keep={["view"]}>
      <SearchField name="fact" label="Fact name or value" />
    </Filters>
  );
  return (
    <Panel
      title="Facts"
      actions={filters}
      note={
        <>
          from <Gathered snapshot={from} />
        </>
      }
    >
      <div className="facts">
        <Properties of={matching.slice((page - 1) * size, page * size).map(([name, value]) => [name, value || '""'])} />
      </div>
      {!matching.length && <Empty icon={SearchX} title="No fact matches" />}
      <Pager of={{ page, size, total: matching.length, more: matching.length > page * size }} noun="facts" />
    </Panel>
  );
}

/** `snapshots` are newest first. */
export function FactChanges({ snapshots }: { snapshots: FactSnapshot[] }): ReactNode {
  if (!snapshots.length) return <NoFacts />;
  const steps = snapshots.flatMap((later, at) => {
    const earlier = snapshots[at + 1];
    const changes = earlier ? factChanges(earlier.facts, later.facts) : [];
    return earlier && changes.length ? [{ earlier, later, changes }] : [];
  });
  if (!steps.length) {
    return (
      <div className="panel">
        <Empty icon={CircleCheck} title="No fact has changed">
          Playtrail compared the last {plural(snapshots.length, "run")} that gathered facts, leaving out clocks, uptime
          and free space.
        </Empty>
      </div>
    );
  }
  return steps.map(({ earlier, later, changes }) => (
    <Panel
      key={later.id}
      title={`${plural(changes.length, "fact")} changed`}
      note={
        <>
          between <Gathered snapshot={earlier} /> and <Gathered snapshot={later} />
        </>
      }
    >
      <div className="facts">
        <Differences of={changes.slice(0, CHANGES_SHOWN).map((change) => ({ ...change, name: change.fact }))} />
      </div>
      {changes.length > CHANGES_SHOWN && <LeftOut what={`${changes.length - CHANGES_SHOWN} more`} />}
    </Panel>
  ));
}
