import { Download, ScrollText } from "lucide-react";
import type { ReactNode } from "react";
import { logPage } from "../../../../../db/read/pages/log.ts";
import { Link } from "../../../../ui/navigation.tsx";
import { Pager } from "../../../../ui/pager.tsx";
import { Empty, Panel } from "../../../../ui/panel.tsx";
import type { PageInput } from "../../../../ui/shell/request.ts";
import { readRunPage, titled } from "../load.ts";
import { LogLines } from "./lines.tsx";

export const generateMetadata = titled("Log");

export default async function Log(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const log = await logPage(store, run, query.paging(500));
  const download = (
    <Link href={`/api/v1/views/playbooks/${run.id}/log`} className="button" download>
      <Download aria-hidden />
      Download
    </Link>
  );
  return (
    <Panel title="Log" note="The download adds diffs, and each error in full" actions={download}>
      {!log.rows.length && <Empty icon={ScrollText} title="The log is empty" />}
      <LogLines lines={log.rows} />
      <Pager of={log} noun="results" />
    </Panel>
  );
}
