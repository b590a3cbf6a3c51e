"use client";
import { type ReactNode, useState } from "react";
import { DEFAULT_GROUPING, DESTINATION_KINDS, EVENT_NAMES } from "../../../../db/model/notifications.ts";
import { inWords } from "../../../../db/model/time/duration.ts";
import type { Rule } from "../../../../db/notifications/rules.ts";
import type { RuleAnswer } from "../../../api/admin/notifications.ts";
import { Copyable } from "../../../ui/copy.tsx";
import { FormDialog } from "../form-dialog.tsx";
import { Input, textIn } from "../parts.tsx";
import { EVENT_WORDS, KIND_WORDS } from "./words.ts";

const linesIn = (form: FormData, name: string): string[] =>
  (textIn(form, name) ?? "").split("\n").flatMap((line) => line.trim() || []);

function bodyOf(form: FormData) {
  const kind = textIn(form, "kind");
  const target = textIn(form, "target") ?? "";
  return {
    name: textIn(form, "name"),
    destination:
      kind && (kind === "mail" ? { kind, to: target.split(/[\s,;]+/).filter(Boolean) } : { kind, url: target }),
    events: form.getAll("events"),
    projects: linesIn(form, "projects"),
    environments: linesIn(form, "environments"),
    labels: linesIn(form, "labels"),
    repeat_after: textIn(form, "repeat_after"),
    group_wait: textIn(form, "group_wait"),
  };
}

function DestinationFields({ isNew }: { isNew: boolean }): ReactNode {
  const [kind, setKind] = useState(isNew ? "slack" : "");
  return (
    <>
      <label className="field">
        <span>Send to</span>
        <select name="kind" value={kind} onChange={({ target }) => setKind(target.value)}>
          {!isNew && <option value="">The same destination</option>}
          {DESTINATION_KINDS.map((name) => (
            <option key={name} value={name}>
              {KIND_WORDS[name]}
            </option>
          ))}
        </select>
      </label>
      {kind && (
        <Input
          label={kind === "mail" ? "Mail addresses" : "Webhook URL"}
          name="target"
          type={kind === "mail" ? "text" : "url"}
          required
          hint="This is kept secret, and is never shown again."
        />
      )}
    </>
  );
}

const signingSecret = ({ signing_secret }: RuleAnswer) =>
  signing_secret && (
    <>
      <p>Give this secret to the receiver, to check the calls’ signatures. It cannot be shown again.</p>
      <Copyable text={signing_secret} label="the signing secret" />
    </>
  );

const FILTERS = [
  ["projects", "Projects"],
  ["environments", "Environments"],
  ["labels", "Labels"],
] as const;

const timeText = (duration: number): string => (duration ? inWords(duration) : "0");

/** Without a rule, it adds one. */
export function RuleForm({ rule }: { rule?: Rule }): ReactNode {
  const path = `/api/v1/admin/notifications${rule ? `/${rule.id}` : ""}`;
  const { repeatAfter, groupWait } = rule ?? DEFAULT_GROUPING;
  return (
    <FormDialog
      title={rule ? `Edit ${rule.name}` : "Add a rule"}
      short={rule && "Edit"}
      submit="Save"
      request={(form) => ({ method: rule ? "PATCH" : "POST", path, body: bodyOf(form) })}
      shown={signingSecret}
    >
      <Input label="Name" name="name" defaultValue={rule?.name} required />
      <DestinationFields isNew={!rule} />
      <fieldset className="field">
        <legend>When</legend>
        {EVENT_NAMES.map((name) => (
          <label key={name} className="check">
            <input type="checkbox" name="events" value={name} defaultChecked={rule?.events.includes(name) ?? true} />
            {EVENT_WORDS[name]}
          </label>
        ))}
      </fieldset>
      <div className="field-row">
        {FILTERS.map(([name, label]) => (
          <label key={name} className="field">
            <span>{label}</span>
            <textarea name={name} rows={2} placeholder="All, or one a line" defaultValue={rule?.[name].join("\n")} />
          </label>
        ))}
      </div>
      <div className="field-row">
        <Input
          label="Repeat after"
          name="repeat_after"
          required
          defaultValue={timeText(repeatAfter)}
          hint="Until then, repeats are only counted. 0 sends each."
        />
        <Input
          label="Group wait"
          name="group_wait"
          required
          defaultValue={timeText(groupWait)}
          hint="For more ansible-pull machines that end alike."
        />
      </div>
    </FormDialog>
  );
}
