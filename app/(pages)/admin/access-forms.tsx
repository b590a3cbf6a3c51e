"use client";
/** The forms for users, groups and tokens. */
import type { ReactNode } from "react";
import type { Grant } from "../../../db/model/roles.ts";
import { Copyable } from "../../ui/copy.tsx";
import { FormDialog } from "./form-dialog.tsx";
import { GrantsField, grantsIn } from "./grants-field.tsx";
import { Input, textIn } from "./parts.tsx";

interface WithProjects {
  projects: string[];
}

const READER: Grant[] = [{ role: "read", project: null }];

/** The first user closes an open server, and so should be able to get back in. */
export function AddUser({
  projects,
  isFirst,
  passwords,
}: WithProjects & { isFirst: boolean; passwords: boolean }): ReactNode {
  const request = (form: FormData) => {
    const body = { name: textIn(form, "name"), grants: grantsIn(form), password: form.get("password") || null };
    return { method: "POST", path: "/api/v1/admin/users", body } as const;
  };
  return (
    <FormDialog title="Add a user" submit="Add" request={request}>
      <Input label="Name" name="name" required />
      {passwords && (
        <Input
          label="Password"
          name="password"
          type="password"
          autoComplete="new-password"
          minLength={8}
          required={isFirst}
          hint={isFirst ? undefined : "Leave it empty for someone who comes through single sign-on."}
        />
      )}
      <GrantsField grants={isFirst ? [{ role: "admin", project: null }] : READER} projects={projects} />
    </FormDialog>
  );
}

export function SetPassword({ name, path }: { name: string; path: string }): ReactNode {
  const request = (form: FormData) => ({ method: "PATCH", path, body: { password: form.get("password") } }) as const;
  return (
    <FormDialog title={`Password of ${name}`} short="Password" submit="Set" request={request}>
      <Input
        label="New password"
        name="password"
        type="password"
        autoComplete="new-password"
        minLength={8}
        required
        hint="Their sessions end."
      />
    </FormDialog>
  );
}

export function ChangeGrants({
  name,
  path,
  grants,
  projects,
}: WithProjects & { name: string; path: string; grants: Grant[] }): ReactNode {
  const request = (form: FormData) => ({ method: "PATCH", path, body: { grants: grantsIn(form) } }) as const;
  return (
    <FormDialog title={`Roles of ${name}`} short="Roles" submit="Save" request={request}>
      <GrantsField grants={grants} projects={projects} />
    </FormDialog>
  );
}

export function AddGroup({ projects }: WithProjects): ReactNode {
  const request = (form: FormData) =>
    ({
      method: "POST",
      path: "/api/v1/admin/groups",
      body: { name: textIn(form, "name"), grants: grantsIn(form) },
    }) as const;
  return (
    <FormDialog title="Add a group" submit="Add" request={request}>
      <Input
        label="Name"
        name="name"
        required
        hint="As the provider names it. * stands for everyone whom it lets in."
      />
      <GrantsField grants={READER} projects={projects} />
    </FormDialog>
  );
}

export function CreateToken({ projects }: WithProjects): ReactNode {
  const request = (form: FormData) => {
    const body = { name: textIn(form, "name"), expires: textIn(form, "expires"), grants: grantsIn(form) };
    return { method: "POST", path: "/api/v1/admin/tokens", body } as const;
  };
  const shown = ({ token }: { token: string }) => (
    <>
      <p>Copy the token now. It cannot be shown again.</p>
      <Copyable text={token} label="the token" />
    </>
  );
  return (
    <FormDialog title="Create a token" submit="Create" request={request} shown={shown}>
      <Input label="Name" name="name" hint="What it is for." />
      <Input label="Expires" name="expires" placeholder="Never" hint="A duration such as 90d, or a date." />
      <GrantsField grants={[{ role: "record", project: null }]} projects={projects} />
    </FormDialog>
  );
}
