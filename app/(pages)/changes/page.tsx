import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { pluck, sum } from "../../../db/model/collections.ts";
import { CHANGE_KINDS } from "../../../db/model/fleet/change-kinds.ts";
import { CHANGE_FILTERS } from "../../../db/read/fleet/change-filters.ts";
import { type FleetChange, fleetChanges } from "../../../db/read/fleet/changes.ts";
import { DateFields, Field, Filters, type Options, PeriodSelect, SearchField, Select } from "../../ui/filters.tsx";
import { capitalized, number } from "../../ui/format.ts";
import { Pager } from "../../ui/pager.tsx";
import { Empty, PageHead } from "../../ui/panel.tsx";
import { Patches } from "../../ui/patches.tsx";
import { Faults } from "../../ui/shell/faults.tsx";
import { type PageInput, readPage } from "../../ui/shell/request.ts";
import { ChangeList, type ListedChange } from "./list.tsx";
import "../../ui/styles/fleet.css";

export const metadata = { title: "Changes" };

const PAGE = 30;
/** A page's diffs share this many lines, and each has at least its own few. */
const DIFF_LINES = { page: 600, least: 20 };

const MORE = {
  package: "Package",
  service: "Service",
  account: "Account",
  name: "Part of a name",
  user: "Person",
  playbook: "Playbook",
  commit: "Commit",
};
const KIND_OPTIONS: Options = [
  ["", "Any kind"],
  ...CHANGE_KINDS.map((kind): Options[number] => [kind, capitalized(kind)]),
];

function listed({ patches, ...change }: FleetChange, lines: number): ListedChange {
  const href = `/api/v1/views/results/${change.result_id}/diff`;
  return {
    ...change,
    diff: patches.length > 0 && <Patches patches={patches} href={href} max={lines} />,
    size: `+${number(sum(pluck(patches, "added")))} −${number(sum(pluck(patches, "removed")))}`,
  };
}

export default async function Changes(input: PageInput): Promise<ReactNode> {
  const { store, query } = await readPage(input);
  const filter = query.filters(CHANGE_FILTERS);
  const paging = query.paging(PAGE);
  const { rows, ...slice } = await fleetChanges(store, filter, (paging.page - 1) * PAGE, PAGE);
  const diffs = rows.filter(({ patches }) => patches.length).length;
  const lines = Math.max(DIFF_LINES.least, Math.floor(DIFF_LINES.page / Math.max(1, diffs)));
  const more = (
    <>
      {Object.entries(MORE).map(([name, label]) => (
        <Field key={name} name={name} label={label} />
      ))}
      <DateFields />
    </>
  );
  return (
    <>
      <PageHead title="Changes">
        What playbooks and ad-hoc commands changed, newest first. Check runs are left out.
      </PageHead>
      <Faults of={query} />
      <div className="panel">
        <Filters more={more} moreNames={[...Object.keys(MORE), "from", "to"]}>
          <SearchField name="host" label="Hosts, such as web*" />
          <SearchField name="path" label="File or folder" />
          <Select name="kind" label="Kind" options={KIND_OPTIONS} />
          <PeriodSelect />
        </Filters>
        {rows.length ? (
          <ChangeList changes={rows.map((change) => listed(change, lines))} open={filter.path !== undefined} />
        ) : (
          <Empty icon={SearchX} title="No change matches">
            Hosts and paths match whole, and * stands for anything.
          </Empty>
        )}
        <Pager of={{ ...paging, ...slice }} noun="changes" />
      </div>
    </>
  );
}
