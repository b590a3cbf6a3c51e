import { Layers } from "lucide-react";
import type { ReactNode } from "react";
import { pluck } from "../../../../db/model/collections.ts";
import { IDENTITY_KINDS, type IdentityKind } from "../../../../db/model/identity.ts";
import { namesInUse } from "../../../../db/read/scopes.ts";
import { capitalized, number, withQuery } from "../../../ui/format.ts";
import { Link } from "../../../ui/navigation.tsx";
import { Empty, Panel } from "../../../ui/panel.tsx";
import { Text } from "../../../ui/text.tsx";
import { Time } from "../../../ui/time.tsx";
import { adminStore } from "../load.ts";
import { type Column, PlainTable } from "../parts.tsx";
import { RenameOrMerge } from "./rename.tsx";

export const metadata = { title: "Projects and environments" };

async function Names({ kind }: { kind: IdentityKind }): Promise<ReactNode> {
  const rows = (await namesInUse(await adminStore(), kind)).map((row) => ({ ...row, id: row.name }));
  const all = pluck(rows, "name");
  const title = `${capitalized(kind)}s`;
  const columns: Column<(typeof rows)[number]>[] = [
    ["Name", "lead strong", ({ name }) => <Text>{name}</Text>],
    [
      "Runs",
      "w-recap titled",
      ({ name, runs }) => (
        <Link href={withQuery("/", { [kind]: name })} className="underlined">
          {number(runs)}
        </Link>
      ),
    ],
    ["Last run", "w-time titled", ({ lastRun }) => <Time at={lastRun} as="ago" />],
    ["Actions", "row-actions", ({ name }) => <RenameOrMerge kind={kind} name={name} all={all} />],
  ];
  return (
    <Panel title={title} note={number(rows.length)}>
      {rows.length ? (
        <PlainTable label={title} rows={rows} columns={columns} />
      ) : (
        <Empty icon={Layers} title={`There are no ${kind}s`}>
          Each comes with its first run.
        </Empty>
      )}
    </Panel>
  );
}

export default async function ProjectsPage(): Promise<ReactNode> {
  await adminStore();
  return IDENTITY_KINDS.map((kind) => <Names key={kind} kind={kind} />);
}
