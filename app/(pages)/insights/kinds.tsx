/** How each kind of insight is shown. */
import type { ReactNode } from "react";
import type { Store } from "../../../db/engine/store.ts";
import type { InsightKind } from "../../../db/model/insight-kinds.ts";
import type { SecretSource } from "../../../db/model/status.ts";
import { INSIGHTS, type InsightRow } from "../../../db/read/analysis/insights.ts";
import type { Scope } from "../../../db/read/analysis/scope.ts";
import { SLOWER } from "../../../db/read/analysis/slow.ts";
import { capitalized, duration, plural } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { LeftOut } from "../../ui/output.tsx";
import { Panel } from "../../ui/panel.tsx";
import { REASONS, Text } from "../../ui/text.tsx";
import { evidenceHref, Finding } from "./finding.tsx";
import { TimeTable } from "./time-table.tsx";

const LIMIT = 50;

interface Kind {
  title: string;
  /** What to say when `show` has nothing. */
  none: string;
  show(store: Store, scope: Scope): Promise<ReactNode>;
}

function findings<Row>(title: string, note: string, rows: Row[], Item: (props: { row: Row }) => ReactNode): ReactNode {
  if (!rows.length) return null;
  return (
    <Panel key={title} title={title} note={note}>
      <ul className="list">
        {rows.map((row, at) => (
          <Item key={at} row={row} />
        ))}
      </ul>
      {rows.length >= LIMIT && <LeftOut what={`Any after the first ${LIMIT} are`} />}
    </Panel>
  );
}

const HOST_TROUBLES = [
  ["failing", "failed", "Its last run of a playbook failed on it"],
  ["unreachable", "unreachable", "The last run could not connect"],
  ["drifting", "changed", "The last check run would have changed it"],
  ["silent", "expired", "No run has reached it for a week"],
] as const;

function hostPanels(rows: InsightRow<"hosts">[]): ReactNode {
  return HOST_TROUBLES.map(([trouble, state, note]) =>
    findings(
      capitalized(trouble),
      note,
      rows.filter((row) => row.state === trouble),
      ({ row }) => {
        const title = (
          <>
            <Link href={`/hosts/${row.host_id}`} className="strong">
              <Text>{row.host}</Text>
            </Link>
            {row.task && (
              <Link href={evidenceHref(row)} className="underlined">
                <Text>{row.task}</Text>
              </Link>
            )}
          </>
        );
        const drift = trouble === "drifting";
        return (
          <Finding
            row={row}
            state={state}
            title={title}
            message={drift ? null : row.message}
            figure={drift ? plural(row.changed, "change") : capitalized(trouble)}
          />
        );
      },
    ),
  );
}

function slowPanels(rows: InsightRow<"slow">[]): ReactNode {
  const ofType = (type: string) => rows.filter((row) => row.type === type).map((row) => ({ ...row, id: row.task_id }));
  const rule = `At least ${SLOWER.factor} times and ${duration(SLOWER.byMs)} above its own median, per host`;
  return (
    <>
      {findings("Became slower", rule, ofType("slower"), ({ row }) => (
        <Finding
          row={row}
          figure={`${duration(row.median_ms)} → ${duration(row.latest_ms)}`}
          detail={`against ${plural(row.runs, "earlier run")}`}
        />
      ))}
      {(["role", "task"] as const).map(
        (type) =>
          ofType(type).length > 0 && (
            <Panel key={type} title={`Time by ${type}`}>
              <TimeTable type={type} rows={ofType(type)} />
            </Panel>
          ),
      )}
    </>
  );
}

export const KINDS: Record<InsightKind, Kind> = {
  failures: {
    title: "Failures",
    none: "Nothing failed",
    show: async (store, scope) =>
      findings(
        "Errors",
        "Grouped, whatever their hosts, numbers and temporary paths",
        await INSIGHTS.failures(store, scope, LIMIT),
        ({ row }) => (
          <Finding
            row={row}
            message={row.message}
            figure={plural(row.count, "failure")}
            detail={`in ${plural(row.runs, "run")}`}
          />
        ),
      ),
  },
  flaky: {
    title: "Flaky",
    none: "No task is flaky",
    show: async (store, scope) =>
      findings(
        "Flaky tasks",
        "They failed and then passed with nothing edited, or needed retries",
        await INSIGHTS.flaky(store, scope, LIMIT),
        ({ row }) => {
          const retries = row.retried > 0 && `Retried ${plural(row.retried, "time")}`;
          const passed = row.passed_result_id && (
            <Link href={`/results/${row.passed_result_id}`} className="underlined">
              see it pass
            </Link>
          );
          return (
            <Finding
              row={row}
              message={row.passed_result_id ? row.message : null}
              figure={row.recovered ? `Recovered ${plural(row.recovered, "time")}` : retries}
              detail={passed || `up to ${row.most_attempts} attempts`}
            />
          );
        },
      ),
  },
  "always-changed": {
    title: "Always changed",
    none: "No task changes run after run",
    show: async (store, scope) =>
      findings(
        "Tasks that always report a change",
        "Not idempotent, or fighting drift",
        await INSIGHTS["always-changed"](store, scope, LIMIT),
        ({ row }) => <Finding row={row} state="changed" figure={`${plural(row.runs_in_a_row, "run")} in a row`} />,
      ),
  },
  slow: {
    title: "Slow",
    none: "No task has been timed",
    async show(store, scope) {
      const rows = await INSIGHTS.slow(store, scope, LIMIT / 2);
      return rows.length ? slowPanels(rows) : null;
    },
  },
  hosts: {
    title: "Hosts",
    none: "No host needs attention",
    async show(store, scope) {
      const rows = await INSIGHTS.hosts(store, scope, LIMIT);
      return rows.length ? hostPanels(rows) : null;
    },
  },
  deprecations: {
    title: "Deprecations",
    none: "Nothing deprecated is in use",
    show: async (store, scope) =>
      findings(
        "Deprecations",
        "What a later version will break",
        await INSIGHTS.deprecations(store, scope, LIMIT),
        ({ row }) => (
          <Finding
            row={row}
            message={row.message}
            figure={row.version ? `Removed in ${row.version}` : "No removal date"}
            detail={`in ${plural(row.runs, "run")}`}
          />
        ),
      ),
  },
  secrets: {
    title: "Secrets",
    none: "No task exposes a secret",
    show: async (store, scope) =>
      findings(
        "Tasks that expose a secret",
        "Consoles and CI logs may hold it. Add no_log: true.",
        await INSIGHTS.secrets(store, scope, LIMIT),
        ({ row }) => (
          <Finding
            row={row}
            figure={`${plural(row.count, "result")} in ${plural(row.runs, "run")}`}
            detail={[...row.sources.map((source) => REASONS[source as SecretSource] ?? source), ...row.origins].join(
              "; ",
            )}
          />
        ),
      ),
  },
};
