/** The parts of a result's content, or of one loop item's, in the order a person wants them. */
import type { ReactNode } from "react";
import { isObject, type Json, looseText, stringifyJson } from "../../../db/model/codec/json.ts";
import { loopItems, messageOfResult, noticesOf } from "../../../db/model/content.ts";
import type { ResultOutcome } from "../../../db/model/status.ts";
import { patchesOf } from "../../../db/read/pages/diffs.ts";
import { capitalized, shellQuoted, withQuery } from "../format.ts";
import { Output } from "../output.tsx";
import { Panel } from "../panel.tsx";
import { Patches } from "../patches.tsx";

const STREAMS = ["stderr", "stdout", "module_stderr", "module_stdout"];

export const contentHref = (resultId: number, ...path: (string | number)[]): string =>
  withQuery(`/api/v1/views/results/${resultId}/content`, { path: path.join(".") });

function commandOf(cmd: Json | undefined): string {
  if (Array.isArray(cmd))
    return cmd.map((word) => shellQuoted(looseText(word)).replace(/^'(\[redacted:\w+\])'$/, "$1")).join(" ");
  return typeof cmd === "string" ? cmd.trim() : "";
}

/** A structured message reads better indented. */
function messageText(content: Json): string {
  const message = messageOfResult(content);
  const values = isObject(content) ? Object.values(content) : [content];
  const structured =
    /^[[{]/.test(message) && values.find((value) => typeof value === "object" && stringifyJson(value) === message);
  return structured ? stringifyJson(structured, 2) : message;
}

interface ContentProps {
  resultId: number;
  outcome: ResultOutcome;
  content: Json;
  /** Where in the result this content is: ["results", 3] for a loop item. */
  path?: (string | number)[];
  /** The characters to show of each part. */
  max?: number;
}

export function Content({ resultId, outcome, content, path = [], max = 40_000 }: ContentProps): ReactNode {
  const fields = isObject(content) ? content : {};
  const message = messageText(content);
  const streams = STREAMS.flatMap((name) => {
    const text = fields[name];
    return typeof text === "string" && text.trim() ? [{ name, text }] : [];
  });
  // When the message is a stream's text, that stream leads and is not shown twice.
  const leading = streams.find(({ text }) => text.trim() === message);
  const command = commandOf(fields.cmd);
  const code = typeof fields.rc === "number" ? `exit code ${fields.rc}` : undefined;
  const patches = patchesOf(content);
  const own = loopItems(content) ? { ...fields, results: null } : content;
  return (
    <>
      {message && (
        <div className="headline" data-status={outcome}>
          <Panel
            title="Message"
            note={[leading && `from ${leading.name}`, code].filter(Boolean).join(", ") || undefined}
          >
            <Output
              text={leading?.text.trimEnd() ?? message}
              max={max}
              href={contentHref(resultId, ...path, ...(leading ? [leading.name] : []))}
            />
          </Panel>
        </div>
      )}
      {command && (
        <Panel title="Command" note={message ? undefined : code}>
          <Output text={command} max={max / 10} href={contentHref(resultId, ...path, "cmd")} />
        </Panel>
      )}
      {streams
        .filter((stream) => stream !== leading)
        .map(({ name, text }) => (
          <Panel key={name} title={name}>
            <Output text={text.trimEnd()} max={max} href={contentHref(resultId, ...path, name)} />
          </Panel>
        ))}
      {patches.length > 0 && (
        <Panel title="Diff">
          <Patches patches={patches} max={max / 40} href={`/api/v1/views/results/${resultId}/diff`} />
        </Panel>
      )}
      {[...new Map(noticesOf(own).map((notice) => [notice.message, notice])).values()]
        .filter((notice) => !message.includes(notice.message))
        .slice(0, 20)
        .map(({ kind, message, version }) => (
          <Panel key={message} title={capitalized(kind)} note={version ? `removed in ${version}` : undefined}>
            <Output text={message} />
          </Panel>
        ))}
    </>
  );
}
