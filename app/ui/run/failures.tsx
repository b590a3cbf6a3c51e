/** What went wrong in a run: the first thing on its page. */
import { ArrowRight, CircleSlash, CircleStop, CircleX, ClockAlert } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import type { Failure } from "../../../db/read/pages/failures.ts";
import type { Run } from "../../../db/read/pages/run.ts";
import type { Page } from "../../../db/read/paging.ts";
import type { Explanation } from "../../../db/read/why/explain.ts";
import { HostChips } from "../badges.tsx";
import { TaskSource } from "../code.tsx";
import { Copyable } from "../copy.tsx";
import { limitOption, plural, withQuery } from "../format.ts";
import { Link } from "../navigation.tsx";
import { Coloured, Output } from "../output.tsx";
import { Pager } from "../pager.tsx";
import { Callout, Panel } from "../panel.tsx";
import { PlaceLink } from "../place.tsx";
import { Status } from "../status.tsx";
import { Text } from "../text.tsx";
import { Causes } from "./causes.tsx";

function FailureCard({ runId, failure }: { runId: number; failure: Failure }): ReactNode {
  const { id, outcome, task, summary, source, place, members, count, errorKey } = failure;
  return (
    <article className="failure" data-status={outcome}>
      <div className="failure-what">
        <h3>
          <Status state={outcome} />
          <Link href={`/results/${id}`}>
            <Text>{task}</Text>
          </Link>
          {!source && <PlaceLink place={place} />}
        </h3>
        <pre className="error-text">
          <Coloured text={summary ?? "Ansible gave no message."} />
        </pre>
        <div className="wrap">
          <span className="muted">On {plural(count, "host")}</span>
          <HostChips
            members={members}
            count={count}
            href={withQuery(`/playbooks/${runId}/results`, { outcome, error: errorKey })}
          />
          <Link href={`/results/${id}`} className="onward whole">
            Full result <ArrowRight aria-hidden />
          </Link>
        </div>
      </div>
      {source && (
        <div className="failure-where">
          <PlaceLink place={place} />
          <TaskSource excerpt={source} />
        </div>
      )}
    </article>
  );
}

interface FailuresProps {
  run: Run;
  failures: Page<Failure>;
  hosts: string[];
  /** By the failure's id. */
  explained: Map<number, Explanation>;
}

export function Failures({ run, failures, hosts, explained }: FailuresProps): ReactNode {
  if (!failures.rows.length && failures.page === 1) return null;
  const errors = plural(failures.total ?? 0, "error");
  return (
    <Panel
      title="Failures"
      note={hosts.length ? `${errors} on ${plural(hosts.length, "host")}` : errors}
      actions={
        hosts.length > 0 && <Copyable text={limitOption(hosts)} label="the limit for the failed hosts" oneLine />
      }
    >
      {failures.rows.map((failure) => {
        const explanation = explained.get(failure.id);
        return (
          <Fragment key={failure.id}>
            <FailureCard runId={run.id} failure={failure} />
            {explanation && <Causes explanation={explanation} remote={run.gitRemote} />}
          </Fragment>
        );
      })}
      <Pager of={failures} noun="errors" param="errorpage" />
    </Panel>
  );
}

/** Says why a run ended, where its results do not. */
export function Ending({ run, explanation }: { run: Run; explanation: Explanation | undefined }): ReactNode {
  const code = run.exitCode === null ? "" : ` Its exit code was ${run.exitCode}.`;
  if (run.error) {
    return (
      <Panel title="Ansible stopped with an error" note={code || undefined}>
        <div className="headline" data-status="failed">
          <Output text={run.error} max={8000} />
        </div>
        {explanation && <Causes explanation={explanation} remote={run.gitRemote} ofTask={false} />}
      </Panel>
    );
  }
  const unexplained = run.status === "failed" && run.failed + run.unreachable === 0;
  const [icon, text] =
    {
      interrupted: [CircleStop, `The run was interrupted before it finished.${code}`] as const,
      expired: [
        ClockAlert,
        "The controller went silent, so how this run ended is not known. Events that arrive late will still complete it.",
      ] as const,
      no_hosts: [CircleSlash, "No host matched any play, so nothing ran. Check the inventory and --limit."] as const,
    }[run.outcome as string] ?? (unexplained ? [CircleX, `The run failed, though no task did.${code}`] : []);
  return (
    icon && (
      <Callout icon={icon} state={run.outcome === "completed" ? "failed" : run.outcome}>
        {text}
      </Callout>
    )
  );
}
