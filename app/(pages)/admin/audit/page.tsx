import { ScrollText } from "lucide-react";
import type { ReactNode } from "react";
import { auditPage } from "../../../../db/access/audit.ts";
import { Pager } from "../../../ui/pager.tsx";
import { Empty, Panel } from "../../../ui/panel.tsx";
import { type PageInput, readPage } from "../../../ui/shell/request.ts";
import { Text } from "../../../ui/text.tsx";
import { Time } from "../../../ui/time.tsx";
import { adminStore } from "../load.ts";
import { type Column, PlainTable } from "../parts.tsx";

export const metadata = { title: "Audit log" };

const PAGE_SIZE = 50;

export default async function AuditPage(input: PageInput): Promise<ReactNode> {
  const [store, { query }] = await Promise.all([adminStore(), readPage(input)]);
  const { rows, ...page } = await auditPage(store, query.paging(PAGE_SIZE));
  const columns: Column<(typeof rows)[number]>[] = [
    ["When", "w-host", ({ at }) => <Time at={at} />],
    ["Who", "w-host", ({ actor }) => <Text>{actor}</Text>],
    ["Action", "w-host lead strong", ({ action }) => action],
    ["On what", "full", ({ target }) => <Text>{target}</Text>],
  ];
  return (
    <Panel title="Audit log" note="Newest first">
      {rows.length ? (
        <PlainTable label="Audit log" rows={rows} columns={columns} />
      ) : (
        <Empty icon={ScrollText} title="There are no entries">
          Deletes, edits, pins, renames, and changes to access, rules and retention are listed here.
        </Empty>
      )}
      <Pager of={page} noun="entries" />
    </Panel>
  );
}
