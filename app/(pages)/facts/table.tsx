"use client";
import { type ReactNode, useMemo } from "react";
import { columnHelper, DataTable } from "../../ui/data-table.tsx";
import { shortName } from "../../ui/identity.tsx";
import { Link } from "../../ui/navigation.tsx";
import { Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";

export interface HostFacts {
  id: number;
  host: string;
  environment: string | null;
  gathered: number;
  retired: boolean;
  /** In the order of the columns. */
  values: (string | null)[];
}

const column = columnHelper<HostFacts>();

const host = column.accessor("host", {
  id: "host",
  header: "Host",
  enableHiding: false,
  meta: { layout: "lead" },
  cell: ({ row: { original: row } }) => (
    <div className="wrap">
      <Link href={`/hosts/${row.id}?view=facts`} className="row-link">
        <Text>{row.host}</Text>
      </Link>
      {row.retired && <span className="badge">retired</span>}
    </div>
  ),
});

const environment = column.accessor("environment", {
  header: "Environment",
  meta: { layout: "w-status" },
  cell: ({ getValue }) => <Text>{shortName(getValue() ?? "")}</Text>,
});

const gathered = column.accessor("gathered", {
  header: "Gathered",
  sortDescFirst: true,
  meta: { layout: "w-time optional" },
  cell: ({ getValue }) => <Time at={getValue()} as="ago" />,
});

const factColumn = (fact: string, at: number) =>
  column.accessor("values", {
    id: ["host", "environment", "gathered"].includes(fact) ? `ansible_${fact}` : fact,
    header: fact,
    meta: { layout: "fact" },
    cell: ({ row }) => {
      const value = row.original.values[at] ?? null;
      return value === null ? <span className="zero">–</span> : <Text>{value}</Text>;
    },
  });

export function FactsTable({ facts, rows }: { facts: string[]; rows: HostFacts[] }): ReactNode {
  const columns = useMemo(() => column.columns([host, environment, ...facts.map(factColumn), gathered]), [facts]);
  return (
    <div className="facts-table">
      <DataTable label="Hosts and their facts" columns={columns} rows={rows} order="host" />
    </div>
  );
}
