import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { groupBy } from "../../../db/model/collections.ts";
import { isTrouble, PLAYBOOK_STATES } from "../../../db/model/fleet/states.ts";
import { overviewRow, playbookStatuses } from "../../../db/read/fleet/overview.ts";
import { pageOf } from "../../../db/read/fleet/page-of.ts";
import { Choices } from "../../ui/choices.tsx";
import { Filters, SearchField } from "../../ui/filters.tsx";
import { number, plural } from "../../ui/format.ts";
import { Pager } from "../../ui/pager.tsx";
import { Empty, PageHead } from "../../ui/panel.tsx";
import { Faults } from "../../ui/shell/faults.tsx";
import { type PageInput, readPage } from "../../ui/shell/request.ts";
import { stateName } from "../../ui/status.tsx";
import { Refresh } from "./refresh.tsx";
import { OverviewTable } from "./table.tsx";
import "../../ui/styles/fleet.css";

export const metadata = { title: "Overview" };

function verdict(trouble: number, all: number): string {
  if (!all) return "The state of each playbook in each environment.";
  if (!trouble) return `Nothing is failed or overdue, in ${plural(all, "playbook")}.`;
  return `${number(trouble)} of ${plural(all, "playbook")} ${trouble === 1 ? "needs" : "need"} attention.`;
}

export default async function Overview(input: PageInput): Promise<ReactNode> {
  const { store, query } = await readPage(input);
  const state = query.oneOf("state", PLAYBOOK_STATES);
  const statuses = await playbookStatuses(store, { ...query.scopes(), playbook: query.text("playbook") });
  const byState = groupBy(statuses, (status) => status.state);
  const page = pageOf(state ? (byState.get(state) ?? []) : statuses, query.paging(30));
  const rows = page.rows.map(overviewRow).map((row) => ({ ...row, id: row.playbook_id }));
  const choices = PLAYBOOK_STATES.filter((one) => byState.has(one) || one === state).map((one) => ({
    value: one,
    text: stateName(one),
    count: byState.get(one)?.length ?? 0,
  }));
  return (
    <>
      <PageHead title="Overview">
        {verdict(statuses.filter((status) => isTrouble(status.state)).length, statuses.length)}
      </PageHead>
      <Faults of={query} />
      <div className="panel">
        <Filters>
          <Choices
            label="Playbooks by state"
            param="state"
            current={state}
            choices={[{ text: "All", count: statuses.length }, ...choices]}
          />
          <SearchField name="playbook" label="Playbook" />
        </Filters>
        {rows.length ? (
          <OverviewTable rows={rows} />
        ) : (
          <Empty icon={SearchX} title="No playbook matches">
            A playbook is listed once it has run. Ad-hoc commands are not.
          </Empty>
        )}
        <Pager of={page} noun="playbooks" />
      </div>
      <Refresh />
    </>
  );
}
