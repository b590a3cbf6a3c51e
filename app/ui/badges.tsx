import { ArrowUpRight, FileWarning, FlaskConical, Pin, ShieldAlert } from "lucide-react";
import type { ReactNode } from "react";
import { gapsCaveat } from "../../db/model/caveats.ts";
import { commitUrl } from "../../db/model/forge.ts";
import type { Run } from "../../db/read/pages/run.ts";
import { number, withQuery } from "./format.ts";
import { Link } from "./navigation.tsx";
import { RowIcon } from "./row-icons.tsx";
import { Text } from "./text.tsx";

const UNREDACTED =
  "This run did not come through Playtrail's callback. The server removed what has the name or the form of a secret, but it could not know the run's own.";

type Badged = Partial<Pick<Run, "checkMode" | "pinned" | "redacted" | "status" | "missingEvents">>;

export function RunBadges({ run }: { run: Badged }): ReactNode {
  const gaps = gapsCaveat(run.status ?? "running", run.missingEvents ?? 0);
  return (
    <>
      {gaps && (
        <span className="badge" data-status="changed" title={gaps}>
          <FileWarning aria-hidden />
          incomplete
        </span>
      )}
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

export function Labels({ names, max = names.length }: { names: string[]; max?: number }): ReactNode {
  return (
    <>
      {names.slice(0, max).map((label) => (
        <Link key={label} href={withQuery("/", { label })} className="label">
          <Text>{label}</Text>
        </Link>
      ))}
      {names.length > max && (
        <span className="label" title={names.slice(max).join(", ")}>
          +{names.length - max}
        </span>
      )}
    </>
  );
}

interface Committed {
  gitCommit: string | null;
  gitDirty: boolean | null;
  gitRemote?: string | null;
}

/** The hash leads to the commit's runs, and the arrow beside it to the commit on its forge. */
export function Commit({
  run,
  url = commitUrl(run.gitRemote, run.gitCommit),
}: {
  run: Committed;
  url?: string | null;
}): ReactNode {
  if (!run.gitCommit) return null;
  const title = `${run.gitCommit}${run.gitDirty ? ", with uncommitted changes" : ""}`;
  const short = run.gitCommit.slice(0, 7);
  const label = `Commit ${short} on ${url?.split("/")[2]}`;
  return (
    <span className="commit-links">
      <Link href={withQuery("/", { commit: run.gitCommit.slice(0, 12) })} className="commit" title={title}>
        <RowIcon name="commit" />
        {short}
        {run.gitDirty && "*"}
      </Link>
      {url && (
        <a href={url} className="forge" rel="noreferrer noopener" title={label} aria-label={label}>
          <ArrowUpRight aria-hidden />
        </a>
      )}
    </span>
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
