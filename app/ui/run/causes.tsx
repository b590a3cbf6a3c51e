/** A failure's history and its likely causes. */
import { ArrowRight, ChevronRight, GitCommitHorizontal, History } from "lucide-react";
import type { ReactNode } from "react";
import { commitUrl } from "../../../db/model/forge.ts";
import type { Cause } from "../../../db/model/why/cause.ts";
import { comparedText } from "../../../db/model/why/history-text.ts";
import { patchOf } from "../../../db/read/pages/patch.ts";
import type { Explanation } from "../../../db/read/why/explain.ts";
import { Differences } from "../differences.tsx";
import { plural } from "../format.ts";
import { Link, OutsideLink } from "../navigation.tsx";
import { Patches } from "../patches.tsx";
import { Text } from "../text.tsx";
import { Time } from "../time.tsx";

const DIFF_LINES = 40;
const CAUSES_SHOWN = 3;

export function CommitLine({
  commit,
  remote,
}: {
  commit: NonNullable<Cause["commit"]>;
  remote: string | null;
}): ReactNode {
  const [url, short] = [commitUrl(remote, commit.commit), <code key="hash">{commit.commit.slice(0, 7)}</code>];
  return (
    <span className="commit-line">
      <GitCommitHorizontal aria-hidden />
      {url ? <OutsideLink href={url}>{short}</OutsideLink> : short}
      <span>
        <Text>{commit.subject}</Text>
      </span>
      {commit.author && (
        <span className="muted">
          <Text>{commit.author}</Text>
        </span>
      )}
    </span>
  );
}

function CauseEntry({ cause, number, remote }: { cause: Cause; number: number; remote: string | null }): ReactNode {
  const { summary, diff, file, values, commit, link } = cause;
  return (
    <li>
      <details className="cause" open={number === 1}>
        <summary>
          <ChevronRight className="chevron" aria-hidden />
          <span className="rank">{number}</span>
          <span>
            <Text>{summary}</Text>
          </span>
        </summary>
        <div className="cause-evidence">
          {diff && <Patches patches={[patchOf({ before_header: file, prepared: diff })]} max={DIFF_LINES} />}
          {values.length > 0 && <Differences of={values} />}
          <div className="wrap">
            {commit && <CommitLine commit={commit} remote={remote} />}
            <Link href={link} className="onward whole">
              Evidence <ArrowRight aria-hidden />
            </Link>
          </div>
        </div>
      </details>
    </li>
  );
}

function Past({ explanation: { since, mended } }: { explanation: Explanation }): ReactNode {
  return (
    <p className="failure-past muted">
      <History aria-hidden />
      <span>
        {since ? (
          <>
            It has failed like this in {since.runs} runs in a row, since{" "}
            <Link href={`/playbooks/${since.playbook_id}`}>#{since.playbook_id}</Link> (
            <Time at={Date.parse(since.started)} />
            ).
          </>
        ) : (
          "This failure is new."
        )}
        {mended && (
          <>
            {" "}
            Last time, it went away in{" "}
            <Link href={`/compare?a=${mended.failed_playbook_id}&b=${mended.playbook_id}`}>#{mended.playbook_id}</Link>
            <Text>
              {mended.cause ? `, likely by this: ${mended.cause.summary}` : ", with no change that was recorded."}
            </Text>
          </>
        )}
      </span>
    </p>
  );
}

/** `ofTask` is false for a run that failed outside any task, which has no history of its own. */
export function Causes({
  explanation,
  remote,
  ofTask = true,
}: {
  explanation: Explanation;
  remote: string | null;
  ofTask?: boolean;
}): ReactNode {
  const { causes, note } = explanation;
  const entries = causes.map((cause, at) => (
    <CauseEntry key={cause.summary} cause={cause} number={at + 1} remote={remote} />
  ));
  return (
    <div className="causes">
      {ofTask && <Past explanation={explanation} />}
      {note && (
        <p className="muted">
          <Text>{note}</Text>
        </p>
      )}
      {causes.length > 0 && (
        <>
          <p>
            <b>{causes.length > 1 ? "Likely causes" : "Likely cause"}</b>{" "}
            <span className="muted">
              <Text>{comparedText(explanation)}</Text>
            </span>
          </p>
          <ol aria-label="Likely causes">{entries.slice(0, CAUSES_SHOWN)}</ol>
        </>
      )}
      {causes.length > CAUSES_SHOWN && (
        <details className="more-rows">
          <summary>{plural(causes.length - CAUSES_SHOWN, "less likely cause")}</summary>
          <ol aria-label="Less likely causes">{entries.slice(CAUSES_SHOWN)}</ol>
        </details>
      )}
    </div>
  );
}
