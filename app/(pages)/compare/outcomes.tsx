/** How the results and the times of two runs differ. */
import type { ReactNode } from "react";
import { compareText, groupBy } from "../../../db/model/collections.ts";
import type { Comparison } from "../../../db/read/analysis/compare.ts";
import { HostChips } from "../../ui/badges.tsx";
import { duration, number, plural, signedDuration } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { LeftOut } from "../../ui/output.tsx";
import { Panel, Stat } from "../../ui/panel.tsx";
import { PlaceLink, placeOf } from "../../ui/place.tsx";
import { Status, StatusIcon } from "../../ui/status.tsx";
import { Text } from "../../ui/text.tsx";

type Props = { comparison: Comparison };

const LISTS = [
  ["newly_failing", "Newly failing", "failed"],
  ["still_failing", "Still failing", "failed"],
  ["fixed", "Fixed", "ok"],
  ["newly_changed", "Newly changed", "changed"],
] as const;

const HOSTS_SHOWN = 12;
const TIMINGS_SHOWN = 15;

export function Summary({ comparison }: Props): ReactNode {
  return (
    <div className="stats">
      {LISTS.map(([list, title, state]) => {
        const { count } = comparison[list];
        const Tag = count ? "a" : "div";
        return (
          <Tag key={list} className="panel" href={count ? `#${list}` : undefined}>
            <Stat label={title}>
              {number(count)} {count > 0 && <StatusIcon state={state} silent />}
            </Stat>
          </Tag>
        );
      })}
      <div className="panel">
        <Stat label="Duration">{signedDuration(comparison.b.duration_ms - comparison.a.duration_ms)}</Stat>
      </div>
    </div>
  );
}

export function Outcomes({ comparison }: Props): ReactNode {
  return LISTS.filter(([list]) => comparison[list].count > 0).map(([list, title, state]) => {
    const { count, results } = comparison[list];
    const groups = groupBy(results, (row) => [row.file, row.line, row.task, row.before, row.after].join("\n"));
    return (
      <Panel key={list} id={list} title={title} note={plural(count, "result")}>
        <ul className="list">
          {[...groups.values()].map((group) => {
            const [first] = group;
            const members = group
              .map(({ result_id: id, host }) => ({ id, host }))
              .sort((a, b) => compareText(a.host, b.host))
              .slice(0, HOSTS_SHOWN);
            return (
              <li key={first.result_id} className="finding">
                <div>
                  <div className="wrap">
                    <Link href={`/results/${first.result_id}`} className="strong">
                      <Text>{first.task}</Text>
                    </Link>
                    <PlaceLink place={placeOf(first)} />
                    <HostChips members={members} count={group.length} href={`/tasks/${first.task_id}`} />
                  </div>
                  {state === "failed" && (
                    <pre className="message">
                      <Text>{first.message}</Text>
                    </pre>
                  )}
                </div>
                <div className="transition">
                  {first.before ? (
                    <Link href={`/results/${first.before_result_id}`}>
                      <Status state={first.before} />
                    </Link>
                  ) : (
                    <span className="muted">Not run</span>
                  )}
                  <span className="muted">→</span>
                  <Status state={first.after} />
                </div>
              </li>
            );
          })}
        </ul>
        {count > results.length && (
          <LeftOut
            what={plural(count - results.length, "more result")}
            href={`/playbooks/${comparison.b.id}/results`}
          />
        )}
      </Panel>
    );
  });
}

export function Timings({ comparison }: Props): ReactNode {
  const rows = comparison.timings.filter((row) => row.delta_ms !== 0).slice(0, TIMINGS_SHOWN);
  if (!rows.length) return null;
  const largest = Math.max(...rows.map((row) => Math.abs(row.delta_ms)));
  return (
    <Panel title="Time gained and lost" note="The tasks that differ most">
      <ul className="bars">
        {rows.map(({ task_id: id, task, delta_ms: change, before_ms: before, after_ms: after }) => {
          const width = (50 * Math.abs(change)) / largest;
          return (
            <li key={id} className="bar-row">
              <Link href={`/tasks/${id}`} className="row-link clip">
                <Text>{task}</Text>
              </Link>
              <span className="track">
                <span
                  className="bar"
                  data-status={change > 0 ? "failed" : "ok"}
                  style={{ marginLeft: `${change > 0 ? 50 : 50 - width}%`, width: `${width}%` }}
                />
              </span>
              <b className="numeric">{signedDuration(change)}</b>
              <span className="bar-note muted">
                {duration(before)} → {duration(after)}
              </span>
            </li>
          );
        })}
      </ul>
    </Panel>
  );
}
