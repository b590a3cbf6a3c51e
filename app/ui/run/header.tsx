import { CalendarClock, GitBranch, Server, Timer, User, Workflow } from "lucide-react";
import type { ReactNode } from "react";
import type { Run } from "../../../db/read/pages/run.ts";
import { Commit, Labels, RunBadges } from "../badges.tsx";
import { plural } from "../format.ts";
import { ScopeMeta } from "../identity.tsx";
import { Link, OutsideLink } from "../navigation.tsx";
import { Meta, PageHead } from "../panel.tsx";
import { OutcomeBar, OutcomeCounts, runState, Status } from "../status.tsx";
import { Text } from "../text.tsx";
import { Duration, Time } from "../time.tsx";
import { Caveats } from "./caveats.tsx";

export function RunHeader({ run, actions }: { run: Run; actions?: ReactNode }): ReactNode {
  const who = [run.sudoUser ? `${run.sudoUser} as ${run.user}` : run.user, run.controller].filter(Boolean).join(" on ");
  const title = (
    <>
      <Status state={runState(run)} pill />
      <span>
        <Text>{run.title}</Text> <span className="muted">#{run.id}</span>
      </span>
      <RunBadges run={run} />
    </>
  );
  return (
    <>
      <PageHead title={title} actions={actions}>
        <ScopeMeta scope="project" name={run.project} />
        <ScopeMeta scope="environment" name={run.environment} />
        <Meta icon={CalendarClock} label="Started">
          <Time at={run.started} />
        </Meta>
        <Meta icon={Timer} label="Duration">
          <Duration of={{ status: run.status, started: run.started, duration: run.duration }} />
        </Meta>
        <Meta icon={Server} label="Hosts">
          <Link href={`/playbooks/${run.id}/hosts`}>{plural(run.hosts, "host")}</Link>
        </Meta>
        {who && (
          <Meta icon={User} label="Started by">
            <Text>{who}</Text>
          </Meta>
        )}
        {run.gitBranch && (
          <Meta icon={GitBranch} label="Branch">
            <Text>{run.gitBranch}</Text>
          </Meta>
        )}
        <Commit run={run} />
        {run.ciSystem && (
          <Meta icon={Workflow} label="CI job">
            <OutsideLink href={run.ciUrl}>
              <Text>{[run.ciSystem, run.ciJob].filter(Boolean).join(": ")}</Text>
            </OutsideLink>
          </Meta>
        )}
        {run.labels.length > 0 && (
          <span className="wrap">
            <Labels names={run.labels} max={12} />
          </span>
        )}
      </PageHead>
      <div className="run-counts">
        <OutcomeBar counts={run} />
        <OutcomeCounts counts={run} href={`/playbooks/${run.id}/results`} />
      </div>
      <Caveats run={run} />
    </>
  );
}
