/** What the admin pages are made of. */
import { CircleX } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import type { Grant } from "../../../db/model/roles.ts";
import { Callout } from "../../ui/panel.tsx";
import { Text } from "../../ui/text.tsx";

/** `layout` has classes from tables.css and admin.css. */
export type Column<Row> = [header: string, layout: string, cell: (row: Row) => ReactNode];

interface TableProps<Row> {
  label: string;
  rows: Row[];
  columns: Column<Row>[];
}

/** Short, and neither sorted nor filtered by the reader. */
export function PlainTable<Row extends { id: number | string }>({ label, rows, columns }: TableProps<Row>): ReactNode {
  return (
    <table className="table admin-table" aria-label={label}>
      <thead>
        <tr>
          {columns.map(([header, layout]) => (
            <th key={header} scope="col" className={layout}>
              {layout === "row-actions" ? <span className="unseen">{header}</span> : header}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.id}>
            {columns.map(([header, layout, cell]) => (
              <td key={header} className={layout} data-label={header}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Grants({ of }: { of: Grant[] }): ReactNode {
  if (!of.length) return <span className="muted">None</span>;
  return (
    <ul>
      {of.map(({ role, project }) => (
        <li key={`${role} ${project}`}>
          <b>{role}</b> <span className="muted">in</span> {project === null ? "all projects" : <Text>{project}</Text>}
        </li>
      ))}
    </ul>
  );
}

export function Input({
  label,
  hint,
  ...input
}: ComponentProps<"input"> & { label: string; hint?: string }): ReactNode {
  return (
    <div className="field">
      <label className="field">
        <span>{label}</span>
        <input autoComplete="off" autoCapitalize="none" {...input} />
      </label>
      {hint && <small className="muted">{hint}</small>}
    </div>
  );
}

export function Problem({ text }: { text: string }): ReactNode {
  return (
    text && (
      <div role="alert">
        <Callout icon={CircleX} state="failed">
          {text}
        </Callout>
      </div>
    )
  );
}

/** Undefined for a field that was left empty. */
export const textIn = (form: FormData, name: string): string | undefined =>
  String(form.get(name) ?? "").trim() || undefined;
