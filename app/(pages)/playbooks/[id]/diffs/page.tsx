import { FileDiff, FlaskConical } from "lucide-react";
import type { ReactNode } from "react";
import { listChanges } from "../../../../../db/read/pages/diffs.ts";
import { plural } from "../../../../ui/format.ts";
import { Link } from "../../../../ui/navigation.tsx";
import { Pager } from "../../../../ui/pager.tsx";
import { Callout, Empty } from "../../../../ui/panel.tsx";
import { Changes } from "../../../../ui/run/changes.tsx";
import type { PageInput } from "../../../../ui/shell/request.ts";
import { readRunPage, titled } from "../load.ts";

export const generateMetadata = titled("Diffs");

export default async function Diffs(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const changes = await listChanges(store, run.id, query.paging(200));
  const changed = run.changed > 0 && (
    <>
      Not every module reports a diff: see all{" "}
      <Link href={`/playbooks/${run.id}/results?outcome=changed`} className="underlined">
        {plural(run.changed, "changed result")}
      </Link>
      .
    </>
  );
  if (!changes.rows.length && changes.page === 1) {
    return (
      <div className="panel">
        <Empty icon={FileDiff} title={run.changed ? "This run recorded no diff" : "This run changed nothing"}>
          {!run.diffMode && "Ansible makes diffs when it runs with --diff. "}
          {changed}
        </Empty>
      </div>
    );
  }
  return (
    <>
      <Callout icon={run.checkMode ? FlaskConical : FileDiff}>
        {run.checkMode
          ? "This was a dry run. These are the changes that a real one would make. "
          : "These are the changes that the run made. "}
        {changed}
      </Callout>
      <Changes runId={run.id} changes={changes.rows} />
      <Pager of={changes} noun="changes" />
    </>
  );
}
