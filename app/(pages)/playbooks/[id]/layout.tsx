import { Download, GitCompareArrows, History } from "lucide-react";
import type { ReactNode } from "react";
import { lastGoodRun } from "../../../../db/read/analysis/compare.ts";
import { countNotices } from "../../../../db/read/pages/run.ts";
import { runPulse } from "../../../../db/read/pages/runs.ts";
import { number, plural, withQuery } from "../../../ui/format.ts";
import { Link, NavLink } from "../../../ui/navigation.tsx";
import { RunHeader } from "../../../ui/run/header.tsx";
import { Live } from "../../../ui/shell/live.tsx";
import { type PageInput, pageStore, visitor } from "../../../ui/shell/request.ts";
import { runById } from "./load.ts";
import { PinButton } from "./pin-button.tsx";

export default async function RunLayout({
  params,
  children,
}: Pick<PageInput, "params"> & { children: ReactNode }): Promise<ReactNode> {
  const [run, { isAdmin }] = await Promise.all([runById((await params).id), visitor()]);
  const store = await pageStore();
  const [good, notices] = await Promise.all([lastGoodRun(store, run.id), countNotices(store, run.id)]);
  const warnings = [...notices].reduce((sum, [kind, count]) => sum + (kind === "exposure" ? 0 : count), 0);
  const views: [name: string, path: string, tally?: string | false][] = [
    ["Overview", ""],
    ["Results", "/results", number(run.results)],
    ["Grid", "/grid"],
    ["Timeline", "/timeline"],
    ["Diffs", "/diffs"],
    ["Log", "/log"],
    ["Recap", "/hosts"],
    ["Details", "/details", warnings > 0 && plural(warnings, "warning")],
  ];
  const actions = (
    <>
      <Link href={withQuery("/compare", { a: good, b: run.id })} className="button">
        <GitCompareArrows aria-hidden />
        <span>Compare{good && <span className="wide-only"> with last good run</span>}</span>
      </Link>
      <Link href={withQuery("/", { same: run.id })} className="button" title="All runs of this playbook">
        <History aria-hidden />
        History
      </Link>
      <Link href={withQuery("/api/v1/report", { id: run.id })} className="button" title="This run as one HTML file">
        <Download aria-hidden />
        Report
      </Link>
      {isAdmin(run.project) && <PinButton runId={run.id} pinned={run.pinned} />}
    </>
  );
  return (
    <>
      <RunHeader run={run} actions={actions} />
      <nav className="tabs ruled" aria-label="Views of the run">
        {views.map(([name, path, tally]) => (
          <NavLink key={path} href={`/playbooks/${run.id}${path}`}>
            {name} {tally && <span className="tally">{tally}</span>}
          </NavLink>
        ))}
      </nav>
      {children}
      {/* An expired run lives again when its controller is heard from. */}
      {(run.status === "running" || run.status === "expired") && <Live runId={run.id} pulse={runPulse(run)} />}
    </>
  );
}
