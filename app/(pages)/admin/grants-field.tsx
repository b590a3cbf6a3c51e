"use client";
import { Plus, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { type Grant, ROLES, type Role } from "../../../db/model/roles.ts";

/** A project's own option has "=" before its name, so no name can be taken for one of these. */
const ALL = "all";
const ANOTHER = "another";

interface Row {
  key: number;
  role: Role;
  choice: string;
  typed: string;
}

const rowOf = ({ role, project }: Grant, key: number): Row => ({
  key,
  role,
  choice: project === null ? ALL : `=${project}`,
  typed: "",
});

function grantOf({ role, choice, typed }: Row): Grant {
  return { role, project: choice === ALL ? null : choice === ANOTHER ? typed : choice.slice(1) };
}

export const grantsIn = (form: FormData): Grant[] => JSON.parse(String(form.get("grants")));

/** Roles, each in one project or in all. */
export function GrantsField({ grants, projects }: { grants: Grant[]; projects: string[] }): ReactNode {
  const [rows, setRows] = useState(() => grants.map(rowOf));
  const choices = [...new Set([...projects, ...grants.flatMap(({ project }) => project ?? [])])];
  const change = (key: number, fields: Partial<Row>) =>
    setRows(rows.map((row) => (row.key === key ? { ...row, ...fields } : row)));
  const add = () => setRows([...rows, { key: (rows.at(-1)?.key ?? 0) + 1, role: "read", choice: "", typed: "" }]);
  return (
    <fieldset className="field">
      <legend>Roles</legend>
      <input type="hidden" name="grants" value={JSON.stringify(rows.map(grantOf))} />
      {rows.map(({ key, role, choice, typed }) => (
        <div key={key} className="grant">
          <select aria-label="Role" value={role} onChange={({ target }) => change(key, { role: target.value as Role })}>
            {ROLES.map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
          <select
            aria-label="Project"
            required
            value={choice}
            onChange={({ target }) => change(key, { choice: target.value })}
          >
            {!choice && <option value="">Choose a project…</option>}
            <option value={ALL}>All projects</option>
            {choices.map((name) => (
              <option key={name} value={`=${name}`}>
                {name}
              </option>
            ))}
            <option value={ANOTHER}>A project without runs…</option>
          </select>
          <button
            type="button"
            className="button icon quiet"
            aria-label="Remove this role"
            onClick={() => setRows(rows.filter((row) => row.key !== key))}
          >
            <X aria-hidden />
          </button>
          {choice === ANOTHER && (
            <input
              aria-label="The project's whole name"
              placeholder="The project's whole name"
              required
              value={typed}
              onChange={({ target }) => change(key, { typed: target.value })}
            />
          )}
        </div>
      ))}
      <div>
        <button type="button" className="button small" onClick={add}>
          <Plus aria-hidden />
          Add a role
        </button>
      </div>
      <small className="muted">record adds runs, read sees them, and admin may also change and delete them.</small>
    </fieldset>
  );
}
