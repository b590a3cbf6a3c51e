/** A run's warnings, and the tasks that exposed a secret. */
import { ShieldAlert, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { originOf, parseExposure } from "../../../db/model/exposure.ts";
import type { NoticeRow } from "../../../db/read/pages/run.ts";
import type { Page } from "../../../db/read/paging.ts";
import { capitalized, plural } from "../format.ts";
import { Link } from "../navigation.tsx";
import { Pager } from "../pager.tsx";
import { Panel } from "../panel.tsx";
import { PlaceLink } from "../place.tsx";
import { REASONS, Text } from "../text.tsx";

function Origin({ notice }: { notice: NoticeRow }): ReactNode {
  const { task, taskId, resultId, namedFile, namedLine } = notice;
  const ownFile = !namedFile || (notice.file && namedFile.endsWith(`/${notice.file}`));
  const place = ownFile ? { ...notice, line: namedLine ?? notice.line } : { file: namedFile, line: namedLine };
  return (
    <>
      {task !== null && (
        <Link href={resultId ? `/results/${resultId}` : `/tasks/${taskId}`} className="strong">
          <Text>{task}</Text>
        </Link>
      )}
      <PlaceLink place={place} />
    </>
  );
}

function describe(message: string): string {
  const exposure = parseExposure(message);
  const reason = capitalized(REASONS[exposure.source] ?? "a secret");
  return originOf(exposure) ? `${reason} (${originOf(exposure)})` : reason;
}

export function Exposures({ exposures }: { exposures: Page<NoticeRow> }): ReactNode {
  if (!exposures.rows.length && exposures.page === 1) return null;
  return (
    <Panel
      title="Exposed secrets"
      note="Playtrail did not store them, but consoles and CI logs may have. Add no_log: true to these tasks."
    >
      <ul className="list">
        {exposures.rows.map((notice) => (
          <li key={notice.id} className="wrap">
            <ShieldAlert className="status-icon" data-status="changed" aria-hidden />
            <Origin notice={notice} />
            <span className="muted push">
              <Text>{describe(notice.message)}</Text>, in {plural(notice.count, "result")}
            </span>
          </li>
        ))}
      </ul>
      <Pager of={exposures} noun="exposures" param="exposurepage" />
    </Panel>
  );
}

export function Warnings({ warnings }: { warnings: Page<NoticeRow> }): ReactNode {
  if (!warnings.rows.length && warnings.page === 1) return null;
  return (
    <Panel title="Warnings" id="warnings">
      <ul className="list">
        {warnings.rows.map((notice) => (
          <li key={notice.id}>
            <div className="wrap">
              <span className="status" data-status={notice.kind === "exception" ? "failed" : "changed"}>
                <TriangleAlert aria-hidden />
                {capitalized(notice.kind)}
              </span>
              <Origin notice={notice} />
              {notice.version && (
                <span className="badge">
                  <Text>{`removed in ${notice.version}`}</Text>
                </span>
              )}
              {notice.count > 1 && <span className="muted push">{plural(notice.count, "time")}</span>}
            </div>
            <pre className="message">
              <Text>{notice.message}</Text>
            </pre>
          </li>
        ))}
      </ul>
      <Pager of={warnings} noun="warnings" param="warningpage" top="warnings" />
    </Panel>
  );
}
