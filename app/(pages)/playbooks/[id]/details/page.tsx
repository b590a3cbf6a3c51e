import { FileCode } from "lucide-react";
import type { ReactNode } from "react";
import { inputsOfRun } from "../../../../../db/read/inputs.ts";
import { listFiles } from "../../../../../db/read/pages/files.ts";
import { listNotices, listRecords, WARNING_KINDS } from "../../../../../db/read/pages/run.ts";
import { number } from "../../../../ui/format.ts";
import { Pager } from "../../../../ui/pager.tsx";
import { Empty, Panel } from "../../../../ui/panel.tsx";
import { PlaceLink } from "../../../../ui/place.tsx";
import { About, Arguments, Records } from "../../../../ui/run/details.tsx";
import { Given } from "../../../../ui/run/given.tsx";
import { Warnings } from "../../../../ui/run/notices.tsx";
import type { PageInput } from "../../../../ui/shell/request.ts";
import { readRunPage, titled } from "../load.ts";

export const generateMetadata = titled("Details");

export default async function Details(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const [warnings, records, files, inputs] = await Promise.all([
    listNotices(store, run.id, WARNING_KINDS, query.paging(20, "warningpage")),
    listRecords(store, run, query.paging(25, "recordpage")),
    listFiles(store, run, query.paging(100, "filepage")),
    inputsOfRun(store, run.id),
  ]);
  return (
    <>
      <Warnings warnings={warnings} />
      <div className="halves">
        <div className="stack">
          <About run={run} />
          <Arguments run={run} />
          <Given inputs={inputs} remote={run.gitRemote} />
        </div>
        <div className="stack">
          <Records run={run} records={records} />
          <Panel title="Files" id="files" note={number(run.files)}>
            {!run.files && <Empty title="This run read no playbook file" />}
            <ul className="list dense">
              {files.rows.map(({ id, path, bodyId }) => (
                <li key={id} className="wrap">
                  <FileCode className="muted" aria-hidden />
                  <PlaceLink place={{ fileId: id, file: path, line: null }} />
                  {bodyId === null && <span className="badge">not recorded</span>}
                </li>
              ))}
            </ul>
            <Pager of={files} noun="files" param="filepage" top="files" />
          </Panel>
        </div>
      </div>
    </>
  );
}
