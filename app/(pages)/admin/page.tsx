import { Users } from "lucide-react";
import type { ReactNode } from "react";
import { listGroups, rolesThrough } from "../../../db/access/groups.ts";
import { listUsers, type User } from "../../../db/access/users.ts";
import { grantsOf } from "../../../db/model/roles.ts";
import { pageContext } from "../../server/http/page-context.ts";
import { number } from "../../ui/format.ts";
import { Empty, Panel } from "../../ui/panel.tsx";
import { visitor } from "../../ui/shell/request.ts";
import { Text } from "../../ui/text.tsx";
import { AddUser, ChangeGrants, SetPassword } from "./access-forms.tsx";
import { FormDialog } from "./form-dialog.tsx";
import { adminStore, projectNames } from "./load.ts";
import { type Column, Grants, PlainTable } from "./parts.tsx";

export const metadata = { title: "Users" };

function loginOf({ passwordHash, subject }: User): string {
  const ways = [passwordHash && "Password", subject && "Single sign-on"].filter(Boolean);
  return ways.join(", ") || "No password";
}

export default async function UsersPage(): Promise<ReactNode> {
  const store = await adminStore();
  const [users, groups, projects, { principal }] = await Promise.all([
    listUsers(store),
    listGroups(store),
    projectNames(store),
    visitor(),
  ]);
  const { passwords } = pageContext().logins;

  const throughGroups = (user: User) =>
    user.groups && (
      <>
        <Grants of={rolesThrough(groups, user.groups)} />
        <div className="sub" title={user.groups.join(", ")}>
          {user.groups.length ? `Member of ${user.groups.join(", ")}` : "In no group"}
        </div>
      </>
    );
  const actions = (user: User) => {
    const { id, name } = user;
    const path = `/api/v1/admin/users/${id}`;
    const isOther = principal !== `user:${name}`;
    return (
      <div className="actions">
        {isOther && <ChangeGrants name={name} path={path} grants={grantsOf(user)} projects={projects} />}
        {passwords && <SetPassword name={name} path={path} />}
        {isOther && (
          <FormDialog title={`Remove ${name}`} short="Remove" submit="Remove" request={{ method: "DELETE", path }}>
            <p>Their sessions end, and they cannot sign in again, also not through single sign-on.</p>
          </FormDialog>
        )}
      </div>
    );
  };
  const columns: Column<User>[] = [
    ["Name", "lead strong", ({ name }) => <Text>{name}</Text>],
    ["Own roles", "titled", (user) => <Grants of={grantsOf(user)} />],
    ["Through groups", "titled", throughGroups],
    ["Signs in with", "w-host titled", loginOf],
    ["Actions", "row-actions", actions],
  ];
  const add = <AddUser projects={projects} isFirst={principal === "local"} passwords={passwords} />;
  return (
    <Panel title="Users" note={number(users.length)} actions={add}>
      {users.length ? (
        <PlainTable label="Users" rows={users} columns={columns} />
      ) : (
        <Empty icon={Users} title="There are no users">
          People who come through single sign-on appear here after their first login.
        </Empty>
      )}
    </Panel>
  );
}
