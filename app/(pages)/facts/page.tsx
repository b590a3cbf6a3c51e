import { CircleX, Download, Info, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import type { Json } from "../../../db/model/codec/json.ts";
import { pluck, sum } from "../../../db/model/collections.ts";
import { shorten } from "../../../db/model/content.ts";
import { splitValues } from "../../../db/model/filter-values.ts";
import { factText } from "../../../db/model/fleet/fact-conditions.ts";
import { type FactRow, type FactTable, factTable } from "../../../db/read/fleet/facts.ts";
import { Filters, SearchField, Select } from "../../ui/filters.tsx";
import { plural, withQuery } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { Pager } from "../../ui/pager.tsx";
import { Callout, Empty, PageHead, Panel } from "../../ui/panel.tsx";
import { attempt } from "../../ui/shell/attempt.ts";
import { Faults } from "../../ui/shell/faults.tsx";
import { type PageInput, readPage } from "../../ui/shell/request.ts";
import { FactChooser, ValueChart } from "./controls.tsx";
import { FactsTable, type HostFacts } from "./table.tsx";
import "../../ui/styles/fleet.css";

export const metadata = { title: "Facts" };

const MAX_BARS = 10;
const MAX_CELL_LENGTH = 200;

const cellOf = (value: Json | undefined): string | null =>
  value === null || value === undefined ? null : shorten(factText(value), MAX_CELL_LENGTH);

function rowOf({ host_id: id, gathered, facts, ...host }: FactRow, columns: string[]): HostFacts {
  return { ...host, id, gathered: Date.parse(gathered), values: columns.map((name) => cellOf(facts[name])) };
}

function Counts({ table: { counts, count } }: { table: FactTable }): ReactNode {
  if (!counts?.values.length) return null;
  const others = counts.values.slice(MAX_BARS);
  return (
    <Panel title={`Hosts by ${counts.fact}`} note={plural(count, "host")}>
      <ValueChart values={counts.values.slice(0, MAX_BARS)} hosts={count} />
      {others.length > 0 && (
        <p className="muted padded">
          And {plural(others.length, "other value")}, on {plural(sum(pluck(others, "hosts")), "host")}.
        </p>
      )}
    </Panel>
  );
}

export default async function Facts(input: PageInput): Promise<ReactNode> {
  const { store, query } = await readPage(input);
  const { page, size } = query.paging(50);
  const where = query.text("where");
  const retired = query.oneOf("retired", ["true", "false"]);
  const filters = { ...query.scopes(), host: query.text("host"), order: query.text("order") };
  const { value: table, fault } = await attempt(() =>
    factTable(store, {
      ...filters,
      facts: splitValues([query.text("facts") ?? ""]),
      where: where ? [where] : [],
      count: query.text("count") ?? true,
      retired: retired === "true",
      offset: (page - 1) * size,
      limit: size,
    }),
  );
  const csv =
    table && withQuery("/api/v1/facts", { ...filters, where, retired, facts: table.facts.join(), format: "csv" });
  const download = csv && (
    <Link href={csv} className="button">
      <Download aria-hidden />
      Download CSV
    </Link>
  );
  return (
    <>
      <PageHead title="Facts" actions={download}>
        Each host's latest facts, from all its runs and from every module that returns them.
      </PageHead>
      <Faults of={query} />
      <div className="fact-filters">
        <Filters keep={fault ? [] : ["facts", "count"]}>
          <SearchField name="where" label="Conditions, such as packages.openssl < 3.0.13, os_family = Debian" />
          <SearchField name="host" label="Hosts, such as web*" />
          <Select
            name="retired"
            label="Retired hosts"
            options={[
              ["", "Without retired hosts"],
              ["true", "With retired hosts"],
            ]}
          />
        </Filters>
        {table && <FactChooser facts={table.facts} counted={table.counts?.fact} />}
      </div>
      {fault && (
        <Callout icon={CircleX} state="failed">
          {fault}
        </Callout>
      )}
      {table && table.unknown.length > 0 && <Callout icon={Info}>No host has {table.unknown.join(" or ")}.</Callout>}
      {table && <Counts table={table} />}
      {table && (
        <div className="panel">
          {table.results.length ? (
            <FactsTable facts={table.facts} rows={table.results.map((row) => rowOf(row, table.facts))} />
          ) : (
            <Empty icon={SearchX} title="No host matches">
              A host is listed once a run has gathered facts of it. For packages, run <code>package_facts</code>.
            </Empty>
          )}
          <Pager of={{ page, size, total: table.count, more: table.count > page * size }} noun="hosts" />
        </div>
      )}
    </>
  );
}
