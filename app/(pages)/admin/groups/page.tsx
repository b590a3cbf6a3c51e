import { Info, Users } from "lucide-react";
import type { ReactNode } from "react";
import { EVERYONE, type Group, listGroups } from "../../../../db/access/groups.ts";
import { pageContext } from "../../../server/http/page-context.ts";
import { number } from "../../../ui/format.ts";
import { Callout, Empty, Panel } from "../../../ui/panel.tsx";
import { Text } from "../../../ui/text.tsx";
import { AddGroup, ChangeGrants } from "../access-forms.tsx";
import { FormDialog } from "../form-dialog.tsx";
import { adminStore, projectNames } from "../load.ts";
import { type Column, Grants, PlainTable } from "../parts.tsx";

export const metadata = { title: "Groups" };

export default async function GroupsPage(): Promise<ReactNode> {
  const store = await adminStore();
  const [groups, projects] = await Promise.all([listGroups(store), projectNames(store)]);
  const actions = ({ id, name, grants }: Group) => {
    const path = `/api/v1/admin/groups/${id}`;
    return (
      <div className="actions">
        <ChangeGrants name={name} path={path} grants={grants} projects={projects} />
        <FormDialog title={`Remove ${name}`} short="Remove" submit="Remove" request={{ method: "DELETE", path }}>
          <p>Its members lose these roles at once.</p>
        </FormDialog>
      </div>
    );
  };
  const columns: Column<Group>[] = [
    ["Name", "lead strong", ({ name }) => (name === EVERYONE ? "* (everyone)" : <Text>{name}</Text>)],
    ["Roles", "titled", ({ grants }) => <Grants of={grants} />],
    ["Actions", "row-actions", actions],
  ];
  return (
    <>
      {!pageContext().logins.singleSignOn && (
        <Callout icon={Info}>
          Groups come from an OpenID provider, and this server has none. <code>PLAYTRAIL_OIDC_ISSUER</code> names one.
        </Callout>
      )}
      <Panel title="Groups" note={number(groups.length)} actions={<AddGroup projects={projects} />}>
        {groups.length ? (
          <PlainTable label="Groups" rows={groups} columns={columns} />
        ) : (
          <Empty icon={Users} title="No group has a role">
            The provider says who is in a group. Here you say what its members may do.
          </Empty>
        )}
      </Panel>
    </>
  );
}
