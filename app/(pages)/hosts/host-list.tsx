import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import type { Store } from "../../../db/engine/store.ts";
import { HOST_FILTERS, HOST_STATES } from "../../../db/read/filters/hosts.ts";
import { countHostsByState, listHosts } from "../../../db/read/pages/hosts.ts";
import { countChosen, StateChoices } from "../../ui/choices.tsx";
import { Filters, type Options, PeriodSelect, SearchField, Select } from "../../ui/filters.tsx";
import { Pager } from "../../ui/pager.tsx";
import { Empty } from "../../ui/panel.tsx";
import { Faults } from "../../ui/shell/faults.tsx";
import type { Params } from "../../ui/shell/params.ts";
import { HostTable } from "../../ui/tables/hosts.tsx";

const RETIRED: Options = [
  ["", "In service"],
  ["true", "Retired"],
];

/** The hosts of one run or, without `runId`, each host in its latest. */
export async function HostList({
  store,
  query,
  runId,
}: {
  store: Store;
  query: Params;
  runId?: number;
}): Promise<ReactNode> {
  const given = query.filters(HOST_FILTERS);
  const filter = { ...given, playbook: runId, retired: given.retired ?? (runId ? undefined : false) };
  const [hosts, byState] = await Promise.all([
    listHosts(store, filter, query.text("order"), query.paging(runId ? 100 : 50)),
    countHostsByState(store, filter),
  ]);
  const counts = HOST_STATES.map((state) => [state, byState.get(state) ?? 0] as const);
  return (
    <>
      <Faults of={query} />
      <div className="panel">
        <Filters>
          <StateChoices label="Hosts by state" param="state" current={filter.state?.join()} counts={counts} />
          <SearchField name="name" label="Host name" />
          {!runId && <PeriodSelect />}
          {!runId && <Select name="retired" label="Retired" options={RETIRED} />}
        </Filters>
        {hosts.rows.length ? (
          <HostTable rows={hosts.rows} view={runId ? "recap" : "latest"} />
        ) : (
          <Empty icon={SearchX} title="No host matches">
            A host is listed once a recorded run has reached it.
          </Empty>
        )}
        <Pager of={{ ...hosts, total: countChosen(counts, filter.state) }} noun="hosts" />
      </div>
    </>
  );
}
