"use client";
import type { ReactNode } from "react";
import type { GridRow } from "../../../../db/read/fleet/host-grid.ts";
import { withQuery } from "../../../ui/format.ts";
import { Link } from "../../../ui/navigation.tsx";
import { stateName } from "../../../ui/status.tsx";
import { Text } from "../../../ui/text.tsx";
import { StateMark } from "../parts.tsx";

const LEGEND = ["ok", "changed", "failed", "unreachable", "skipped"];

function Cell({ host, cell }: { host: string; cell: GridRow["cells"][number] }): ReactNode {
  if (!cell) return <td />;
  const [runId, hostId, state] = cell;
  const href = hostId ? withQuery(`/playbooks/${runId}/results`, { host: hostId }) : `/playbooks/${runId}`;
  const name = `${host}, run ${runId}: ${stateName(state)}`;
  return (
    <td>
      <Link href={href} className="cell" data-status={state} title={name} aria-label={name} />
    </td>
  );
}

/** `runs` head the columns, oldest first. Without them, each row has its own. */
export function HostGrid({ rows, runs }: { rows: GridRow[]; runs?: { id: number; check: boolean }[] }): ReactNode {
  return (
    <>
      <div className="host-grid">
        <table aria-label="Hosts by run">
          <thead>
            <tr>
              <th scope="col">Host</th>
              {runs?.map(({ id, check }) => (
                <th key={id} scope="col" className="run">
                  <Link href={`/playbooks/${id}`}>
                    #{id}
                    {check && " check"}
                  </Link>
                </th>
              )) ?? (
                <th scope="col" colSpan={rows[0]?.cells.length}>
                  Its last runs
                </th>
              )}
              <th scope="col" className="now">
                Needs attention
              </th>
            </tr>
          </thead>
          <tbody>
            {rows.map(({ key, name, cells, trouble }) => (
              <tr key={key}>
                <th scope="row">
                  <Link href={withQuery("/changes", { host: name })} title={`Changes on ${name}`}>
                    <Text>{name}</Text>
                  </Link>
                </th>
                {cells.map((cell, at) => (
                  <Cell key={cell?.[0] ?? -at - 1} host={name} cell={cell} />
                ))}
                <td className="now">{trouble && <StateMark state={trouble} />}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <div className="legend padded">
        {LEGEND.map((state) => (
          <span key={state}>
            <span className="cell" data-status={state} />
            {stateName(state)}
          </span>
        ))}
      </div>
    </>
  );
}
