import { KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import { listTokens, type Token, tokenState } from "../../../../db/access/tokens.ts";
import { grantsOf } from "../../../../db/model/roles.ts";
import { capitalized, number } from "../../../ui/format.ts";
import { Empty, Fold, Panel } from "../../../ui/panel.tsx";
import { Text } from "../../../ui/text.tsx";
import { Time } from "../../../ui/time.tsx";
import { ChangeGrants, CreateToken } from "../access-forms.tsx";
import { FormDialog } from "../form-dialog.tsx";
import { adminStore, projectNames } from "../load.ts";
import { type Column, Grants, PlainTable } from "../parts.tsx";

export const metadata = { title: "Tokens" };

const timeOrNever = (at: number | null, as?: "ago") =>
  at === null ? <span className="muted">Never</span> : <Time at={at} as={as} />;

const nameOf = ({ id, name }: Token) => (
  <>
    <Text>{name}</Text> <span className="muted">token:{id}</span>
  </>
);

const COLUMNS: Column<Token>[] = [
  ["Name", "lead strong", nameOf],
  ["Roles", "titled", (token) => <Grants of={grantsOf(token)} />],
  ["Last used", "w-time titled", ({ lastUsed }) => timeOrNever(lastUsed, "ago")],
  ["Expires", "w-host titled", ({ expires }) => timeOrNever(expires)],
];

export default async function TokensPage(): Promise<ReactNode> {
  const store = await adminStore();
  const [tokens, projects] = await Promise.all([listTokens(store), projectNames(store)]);
  const active = tokens.filter((token) => tokenState(token) === "active");
  const ended = tokens.filter((token) => !active.includes(token));
  const actions = (token: Token) => {
    const path = `/api/v1/admin/tokens/${token.id}`;
    const name = token.name ?? `token:${token.id}`;
    return (
      <div className="actions">
        <ChangeGrants name={name} path={path} grants={grantsOf(token)} projects={projects} />
        <FormDialog title={`Revoke ${name}`} short="Revoke" submit="Revoke" request={{ method: "DELETE", path }}>
          <p>It stops working at once, and for good.</p>
        </FormDialog>
      </div>
    );
  };
  const state: Column<Token> = ["State", "w-status", (token) => capitalized(tokenState(token))];
  return (
    <>
      <Panel title="Tokens" note={number(active.length)} actions={<CreateToken projects={projects} />}>
        {active.length ? (
          <PlainTable label="Tokens" rows={active} columns={[...COLUMNS, ["Actions", "row-actions", actions]]} />
        ) : (
          <Empty icon={KeyRound} title="There are no active tokens">
            Controllers, scripts and Prometheus sign in with one.
          </Empty>
        )}
      </Panel>
      {ended.length > 0 && (
        <Fold title="Revoked and expired" note={number(ended.length)}>
          <PlainTable label="Revoked and expired tokens" rows={ended} columns={[...COLUMNS, state]} />
        </Fold>
      )}
    </>
  );
}
