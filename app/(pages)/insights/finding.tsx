import type { ReactNode } from "react";
import { number } from "../../ui/format.ts";
import { shortName } from "../../ui/identity.tsx";
import { Link } from "../../ui/navigation.tsx";
import { PlaceLink, placeOf } from "../../ui/place.tsx";
import { type State, StatusIcon } from "../../ui/status.tsx";
import { Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";

/** What the rows of all kinds have, or may have. */
export interface Evidence {
  playbook_id: number;
  playbook: string;
  environment?: string | null;
  result_id?: number | null;
  task_id?: number | null;
  task: string | null;
  file_id?: number | null;
  file?: string | null;
  line?: number | null;
  hosts?: string[];
  host_count?: number;
  first_seen?: string;
  last_seen?: string;
}

export function evidenceHref({ result_id: result, task_id: task, playbook_id: run }: Evidence): string {
  if (result) return `/results/${result}`;
  return task ? `/tasks/${task}` : `/playbooks/${run}/details`;
}

interface FindingProps {
  row: Evidence;
  state?: State;
  /** Without one, the task's name. */
  title?: ReactNode;
  message?: string | null;
  /** The figure that ranks it. */
  figure: ReactNode;
  detail?: ReactNode;
}

export function Finding({ row, state, title, message, figure, detail }: FindingProps): ReactNode {
  const { file = null, file_id = null, line = null, hosts = [], host_count: count = 0, first_seen, last_seen } = row;
  return (
    <li className="finding">
      <div>
        <div className="wrap">
          {state && <StatusIcon state={state} silent />}
          {title ?? (
            <Link href={evidenceHref(row)} className="strong">
              <Text>{row.task ?? row.playbook}</Text>
            </Link>
          )}
          <PlaceLink place={placeOf({ file, file_id, line })} />
        </div>
        {message && (
          <pre className="message">
            <Text>{message}</Text>
          </pre>
        )}
        <div className="sub">
          <Link href={`/playbooks/${row.playbook_id}`}>
            <Text>{`${row.playbook} #${row.playbook_id}`}</Text>
          </Link>
          <Text>{row.environment ? ` · ${shortName(row.environment)}` : ""}</Text>
          <Text>{hosts.length ? ` · on ${hosts.join(", ")}` : ""}</Text>
          {count > hosts.length && ` and ${number(count - hosts.length)} more`}
        </div>
      </div>
      <div className="figures">
        <span>{figure}</span>
        {detail && <span>{detail}</span>}
        {last_seen && (
          <span>
            {first_seen && first_seen !== last_seen && (
              <>
                first <Time at={Date.parse(first_seen)} as="ago" />,{" "}
              </>
            )}
            last <Time at={Date.parse(last_seen)} as="ago" />
          </span>
        )}
      </div>
    </li>
  );
}
