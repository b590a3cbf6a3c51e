/** How a run was started, and what it noted down. */
import type { ReactNode } from "react";
import { isObject, type Json, stringifyJson } from "../../../db/model/codec/json.ts";
import type { RecordRow, Run } from "../../../db/read/pages/run.ts";
import type { Page } from "../../../db/read/paging.ts";
import { JsonView } from "../code.tsx";
import { OutsideLink } from "../navigation.tsx";
import { Output } from "../output.tsx";
import { Pager } from "../pager.tsx";
import { Empty, Panel, Properties } from "../panel.tsx";
import { Text } from "../text.tsx";
import { Time } from "../time.tsx";

export function About({ run }: { run: Run }): ReactNode {
  return (
    <Panel title="Run">
      <Properties
        of={[
          [run.kind === "adhoc" ? "Command" : "Playbook", run.path],
          ["Started", <Time key="started" at={run.started} />],
          ["Ended", run.ended && <Time key="ended" at={run.ended} />],
          ["Exit code", run.exitCode],
          ["Controller", run.controller],
          ["User", run.user],
          ["Through sudo by", run.sudoUser],
          ["Repository", run.gitRemote],
          ["Commit", run.gitCommit && `${run.gitCommit}${run.gitDirty ? ", with uncommitted changes" : ""}`],
          ["ansible-core", run.ansibleVersion],
          ["Python", run.pythonVersion],
          ["Recorded by", [run.source, run.clientVersion].filter(Boolean).join(" ")],
          ["Sent by", run.owner !== "local" && run.owner],
          ["UUID", run.uuid],
        ]}
      />
    </Panel>
  );
}

const isUnset = (value: Json): boolean =>
  value === null || value === false || value === "" || (typeof value === "object" && !Object.keys(value).length);

function written(value: Json): string {
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value.join(", ");
  return typeof value === "string" ? value : stringifyJson(value);
}

export function Arguments({ run }: { run: Run }): ReactNode {
  const all = Object.entries(isObject(run.arguments) ? run.arguments : { arguments: run.arguments });
  const rows = (unset: boolean) =>
    all
      .filter(([, value]) => isUnset(value) === unset)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, value]): [string, string] => [name, written(value) || '""']);
  return (
    <Panel title="Arguments">
      {all.length ? <Properties of={rows(false)} /> : <Empty title="No arguments were recorded" />}
      {rows(true).length > 0 && (
        <details className="more-rows">
          <summary>{rows(true).length} that were off or empty</summary>
          <Properties of={rows(true)} />
        </details>
      )}
    </Panel>
  );
}

function RecordValue({ record: { id, type, value } }: { record: RecordRow }): ReactNode {
  const href = `/api/v1/views/records/${id}`;
  if (typeof value !== "string") return <JsonView value={value} href={href} max={6000} />;
  if (type !== "url") return <Output text={value} href={href} max={6000} />;
  return (
    <OutsideLink href={value}>
      <Text>{value}</Text>
    </OutsideLink>
  );
}

export function Records({ run, records }: { run: Run; records: Page<RecordRow> }): ReactNode {
  const hasStats = run.stats !== null && !isUnset(run.stats);
  return (
    <>
      {run.records > 0 && (
        <Panel title="Records" id="records">
          <Properties
            of={records.rows.map((record) => [record.name, <RecordValue key={record.id} record={record} />])}
          />
          <Pager of={records} noun="records" param="recordpage" top="records" />
        </Panel>
      )}
      {hasStats && (
        <Panel title="Custom stats" note="from set_stats">
          <JsonView value={run.stats} />
        </Panel>
      )}
    </>
  );
}
