import { FileLock } from "lucide-react";
import type { Metadata } from "next";
import { cache, type ReactNode } from "react";
import { findFile, splitLines } from "../../../../db/read/pages/files.ts";
import { Source } from "../../../ui/code.tsx";
import { plural, size } from "../../../ui/format.ts";
import { languageOf } from "../../../ui/highlight.ts";
import { Link } from "../../../ui/navigation.tsx";
import { Pager } from "../../../ui/pager.tsx";
import { Empty, PageHead } from "../../../ui/panel.tsx";
import { type PageInput, readPage, subject } from "../../../ui/shell/request.ts";
import { Text } from "../../../ui/text.tsx";

const fileById = cache((id: string | undefined) => subject(id, findFile));

const LINES = 1000;
const MAX_LINE_LENGTH = 1500;

export async function generateMetadata({ params }: PageInput): Promise<Metadata> {
  return { title: (await fileById((await params).id)).path };
}

export default async function FilePage(input: PageInput): Promise<ReactNode> {
  const [{ query }, file] = await Promise.all([readPage(input), fileById((await input.params).id)]);
  const lines = splitLines(file.text ?? "");
  const marked = query.number("line");
  const page = query.number("page") || Math.ceil(Math.min(marked || 1, lines.length) / LINES);
  const shown = lines
    .slice((page - 1) * LINES, page * LINES)
    .map((line) => (line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)} …` : line));
  const raw = file.text !== null && (
    <Link href={`/api/v1/views/files/${file.id}`} className="button">
      Plain text
    </Link>
  );
  const trail: [string, string][] = [
    [`${file.run} #${file.runId}`, `/playbooks/${file.runId}`],
    ["Files", `/playbooks/${file.runId}/details#files`],
  ];
  return (
    <>
      <PageHead
        title={
          <span>
            <Text>{file.path}</Text>
          </span>
        }
        trail={trail}
        actions={raw}
      >
        <span>
          <Text>{file.fullPath}</Text>
        </span>
        {file.text !== null && <span>{plural(lines.length, "line")}, as the run read them</span>}
        {file.size !== null && <span>{size(file.size)}</span>}
        {file.checksum && (
          <span title="SHA-256">
            <Text>{`checksum ${file.checksum.slice(0, 12)}`}</Text>
          </span>
        )}
      </PageHead>
      <div className="panel">
        {file.text === null ? (
          <Empty icon={FileLock} title="This file’s content was not recorded">
            It may be private, binary, too large, or left out by the callback’s settings.
          </Empty>
        ) : (
          <Source
            text={shown.join("\n")}
            language={languageOf(file.path)}
            first={(page - 1) * LINES + 1}
            marked={marked}
            fileId={file.id}
          />
        )}
        <Pager of={{ page, size: LINES, total: lines.length, more: lines.length > page * LINES }} noun="lines" />
      </div>
    </>
  );
}
