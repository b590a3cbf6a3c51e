import type { ReactNode } from "react";
import type { Delivery } from "../../../../db/notifications/deliveries.ts";
import { number, plural } from "../../../ui/format.ts";
import { Link } from "../../../ui/navigation.tsx";
import { type State, StatusIcon } from "../../../ui/status.tsx";
import { Time } from "../../../ui/time.tsx";
import { type Column, PlainTable } from "../parts.tsx";

const STATES: Record<Delivery["state"], [look: State, words: string]> = {
  sent: ["ok", "Sent"],
  failed: ["failed", "Failed"],
  waiting: ["expired", "Waiting"],
  held: ["skipped", "Counting"],
  dropped: ["skipped", "Dropped"],
};

function stateOf({ state, error }: Delivery): ReactNode {
  const [look, words] = state === "waiting" && error ? (["failed", "Retrying"] as const) : STATES[state];
  return (
    <span className="status" data-status={look}>
      <StatusIcon state={look} silent />
      {words}
    </span>
  );
}

const newsOf = ({ event, playbookId, count }: Delivery) => (
  <>
    {event}{" "}
    {playbookId !== null && (
      <Link href={`/playbooks/${playbookId}`} className="underlined">
        #{playbookId}
      </Link>
    )}
    {count > 1 && <span className="muted"> and {number(count - 1)} alike</span>}
  </>
);

const detailsOf = ({ error, attempts, due }: Delivery) => (
  <>
    {error && `${attempts > 1 ? `After ${plural(attempts, "attempt")}` : "Error"}: ${error}. `}
    {due !== null && (
      <span className="muted">
        Next: <Time at={due} />
      </span>
    )}
  </>
);

const COLUMNS: Column<Delivery>[] = [
  ["State", "w-status", stateOf],
  ["Event", "w-task", newsOf],
  ["When", "w-host", ({ tried, created }) => <Time at={tried ?? created} />],
  ["Details", "full", detailsOf],
];

export function Deliveries({ rule, rows }: { rule: string; rows: Delivery[] }): ReactNode {
  if (!rows.length) return <p className="padded muted">It has sent nothing yet.</p>;
  return <PlainTable label={`Last deliveries of ${rule}`} rows={rows} columns={COLUMNS} />;
}
