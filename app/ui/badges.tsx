import { FlaskConical, Pin, ShieldAlert } from "lucide-react";
import type { ReactNode } from "react";
import { number, withQuery } from "./format.ts";
import { Link } from "./navigation.tsx";
import { RowIcon } from "./row-icons.tsx";
import { Text } from "./text.tsx";

const UNREDACTED =
  "This run did not come through Playtrail's callback. The server removed what has the name or the form of a secret, but it could not know the run's own.";

export function RunBadges({ run }: { run: { checkMode?: boolean; pinned?: boolean; redacted?: boolean } }): ReactNode {
  return (
    <>
      {run.checkMode && (
        <span className="badge" title="A dry run: changes were reported, not made">
          <FlaskConical aria-hidden />
          check mode
        </span>
      )}
      {run.pinned && (
        <span className="badge" title="Retention never removes this run">
          <Pin aria-hidden />
          pinned
        </span>
      )}
      {run.redacted === false && (
        <span className="badge" data-status="changed" title={UNREDACTED}>
          <ShieldAlert aria-hidden />
          not redacted at the source
        </span>
      )}
    </>
  );
}

export function Labels({ names, most = names.length }: { names: string[]; most?: number }): ReactNode {
  return (
    <>
      {names.slice(0, most).map((label) => (
        <Link key={label} href={withQuery("/", { label })} className="label">
          <Text>{label}</Text>
        </Link>
      ))}
      {names.length > most && (
        <span className="label" title={names.slice(most).join(", ")}>
          +{names.length - most}
        </span>
      )}
    </>
  );
}

export function Commit({ run }: { run: { gitCommit: string | null; gitDirty: boolean | null } }): ReactNode {
  if (!run.gitCommit) return null;
  const title = `${run.gitCommit}${run.gitDirty ? ", with uncommitted changes" : ""}`;
  return (
    <Link href={withQuery("/", { commit: run.gitCommit.slice(0, 12) })} className="commit" title={title}>
      <RowIcon name="commit" />
      {run.gitCommit.slice(0, 7)}
      {run.gitDirty && "*"}
    </Link>
  );
}

interface HostChipsProps {
  members: { id: number; host: string }[];
  count: number;
  /** The list of all of them. */
  href: string;
}

/** Hosts that had the same result, each a link to its own. */
export function HostChips({ members, count, href }: HostChipsProps): ReactNode {
  return (
    <span className="chips">
      {members.map(({ id, host }) => (
        <Link key={id} href={`/results/${id}`} className="chip">
          <Text>{host}</Text>
        </Link>
      ))}
      {count > members.length && (
        <Link href={href} className="chip plain">
          and {number(count - members.length)} more
        </Link>
      )}
    </span>
  );
}
