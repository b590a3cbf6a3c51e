import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { HOST_STATES, type HostFilter, type HostRow, type HostState } from "../../db/queries/pages/hosts.ts";
import type { Page } from "../../db/queries/pages/paging.ts";
import type { Params } from "../shell/params.ts";
import { StateChoices } from "../ui/choices.tsx";
import { Filters, PeriodSelect, SearchField } from "../ui/filters.tsx";
import { Pager } from "../ui/pager.tsx";
import { Empty } from "../ui/panel.tsx";
import { HostTable } from "../ui/tables/hosts.tsx";

export const hostFilterOf = (query: Params): HostFilter => ({
  ...query.period(),
  name: query.text("name"),
  state: query.oneOf("state", HOST_STATES),
});

interface HostListProps {
  view: "recap" | "latest";
  filter: HostFilter;
  hosts: Page<HostRow>;
  byState: Map<HostState, number>;
}

/** The hosts of one run, or each host in its latest. */
export function HostList({ view, filter, hosts, byState }: HostListProps): ReactNode {
  const counts = HOST_STATES.map((state) => [state, byState.get(state) ?? 0] as const);
  const total = counts.reduce((sum, [state, count]) => sum + ((filter.state ?? state) === state ? count : 0), 0);
  return (
    <div className="panel">
      <Filters>
        <StateChoices label="Hosts by state" param="state" current={filter.state} counts={counts} />
        <SearchField name="name" label="Host name" />
        {view === "latest" && <PeriodSelect />}
      </Filters>
      {hosts.rows.length ? (
        <HostTable rows={hosts.rows} view={view} />
      ) : (
        <Empty icon={SearchX} title="No host matches">
          A host is listed once a recorded run has reached it.
        </Empty>
      )}
      <Pager of={{ ...hosts, total }} noun="hosts" />
    </div>
  );
}
