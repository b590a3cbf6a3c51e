"use client";
import type { ReactNode } from "react";
import type { IdentityKind } from "../../../../db/model/identity.ts";
import { FormDialog } from "../form-dialog.tsx";
import { Input, textIn } from "../parts.tsx";

export function RenameOrMerge({ kind, name, all }: { kind: IdentityKind; name: string; all: string[] }): ReactNode {
  const others = all.filter((other) => other !== name);
  const request = (merge: boolean) => (form: FormData) =>
    ({
      method: "POST",
      path: "/api/v1/scopes/rename",
      body: { kind, from: name, to: textIn(form, "to"), merge },
    }) as const;
  return (
    <div className="actions">
      <FormDialog title={`Rename ${name}`} short="Rename" submit="Rename" request={request(false)}>
        <Input
          label="New name"
          name="to"
          defaultValue={name}
          required
          hint="Stored and later runs follow, and so do roles and notification rules."
        />
      </FormDialog>
      {others.length > 0 && (
        <FormDialog title={`Merge ${name}`} short="Merge" submit="Merge" request={request(true)}>
          <label className="field">
            <span>Into</span>
            <select name="to">
              {others.map((other) => (
                <option key={other} value={other}>
                  {other}
                </option>
              ))}
            </select>
          </label>
          <p>
            The two histories become one, and that cannot be undone.
            {kind === "project" && " Whoever has a role in either project then has it in the whole."}
          </p>
        </FormDialog>
      )}
    </div>
  );
}
