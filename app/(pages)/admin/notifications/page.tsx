import { Bell, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { SETTINGS_RULE } from "../../../../db/model/notifications.ts";
import { inWords } from "../../../../db/model/time/duration.ts";
import { lastDeliveries } from "../../../../db/notifications/deliveries.ts";
import { listRules, type Rule } from "../../../../db/notifications/rules.ts";
import { pageContext } from "../../../server/http/page-context.ts";
import { Callout, Empty, Panel, Properties } from "../../../ui/panel.tsx";
import { FormDialog } from "../form-dialog.tsx";
import { adminStore } from "../load.ts";
import { Deliveries } from "./deliveries.tsx";
import { RuleForm } from "./rule-form.tsx";
import { TestButton } from "./test-button.tsx";
import { KIND_WORDS } from "./words.ts";

export const metadata = { title: "Notifications" };

const DELIVERIES_SHOWN = 8;

async function RulePanel({ rule }: { rule: Rule }): Promise<ReactNode> {
  const { id, name, repeatAfter } = rule;
  const isStored = id !== SETTINGS_RULE.id;
  const removal = { method: "DELETE", path: `/api/v1/admin/notifications/${id}` } as const;
  const actions = (
    <>
      <TestButton ruleId={id} />
      {isStored && <RuleForm rule={rule} />}
      {isStored && (
        <FormDialog title={`Remove ${name}`} short="Remove" submit="Remove" request={removal}>
          <p>Its destination is forgotten, and the messages that still wait are not sent.</p>
        </FormDialog>
      )}
    </>
  );
  return (
    <Panel
      title={name}
      note={`${KIND_WORDS[rule.kind]}${isStored ? "" : ", from the server’s settings"}`}
      actions={actions}
    >
      <Properties
        of={[
          ["Events", rule.events.join(", ")],
          ["Projects", rule.projects.join(", ") || "All"],
          ["Environments", rule.environments.join(", ")],
          ["Labels", rule.labels.join(", ")],
          ["Repeats", repeatAfter ? `Only counted for ${inWords(repeatAfter)}` : "Sent each time"],
        ]}
      />
      <Deliveries rule={name} rows={await lastDeliveries(await adminStore(), id, DELIVERIES_SHOWN)} />
    </Panel>
  );
}

export default async function NotificationsPage(): Promise<ReactNode> {
  const stored = await listRules(await adminStore());
  const { settingsRule, hasMail } = pageContext().notifications;
  const rules = settingsRule ? [settingsRule, ...stored] : stored;
  return (
    <>
      <div className="title-row">
        <p className="muted">Each rule chooses runs and events, and sends them to one destination.</p>
        <div className="actions">
          <RuleForm />
        </div>
      </div>
      {!hasMail && rules.some(({ kind }) => kind === "mail") && (
        <Callout icon={TriangleAlert} state="changed">
          No mail goes out until the server has <code>PLAYTRAIL_SMTP_URL</code> and <code>PLAYTRAIL_MAIL_FROM</code>.
        </Callout>
      )}
      {rules.map((rule) => (
        <RulePanel key={rule.id} rule={rule} />
      ))}
      {!rules.length && (
        <div className="panel">
          <Empty icon={Bell} title="There are no rules">
            Add one to tell a team of its failed runs, by Slack, mail or webhook.
          </Empty>
        </div>
      )}
    </>
  );
}
