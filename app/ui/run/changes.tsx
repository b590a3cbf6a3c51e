import type { ReactNode } from "react";
import type { Change } from "../../../db/read/pages/diffs.ts";
import { HostChips } from "../badges.tsx";
import { Link } from "../navigation.tsx";
import { Patches } from "../patches.tsx";
import { PlaceLink } from "../place.tsx";
import { Text } from "../text.tsx";

/** The lines that a page of changes may hold, shared out among them. */
const LINES = 6000;

export function Changes({ runId, changes }: { runId: number; changes: Change[] }): ReactNode {
  const max = Math.max(60, Math.floor(LINES / changes.length));
  return changes.map(({ id, taskId, task, place, members, count, patches }) => (
    <article key={id} className="panel change">
      <header className="panel-head">
        <h2>
          <Link href={`/results/${id}`}>
            <Text>{task}</Text>
          </Link>
        </h2>
        <PlaceLink place={place} />
        <div className="actions">
          <HostChips members={members} count={count} href={`/playbooks/${runId}/results?task=${taskId}`} />
        </div>
      </header>
      <Patches patches={patches} max={max} href={`/api/v1/views/results/${id}/diff`} />
    </article>
  ));
}
