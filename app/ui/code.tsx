/** Highlighted source and JSON. */
import { Fragment, type ReactNode } from "react";
import { type Json, stringifyJson } from "../../db/model/codec/json.ts";
import type { Excerpt } from "../../db/read/pages/files.ts";
import { size } from "./format.ts";
import { highlighted, type Language, languageOf, STAND_IN, type Token } from "./highlight.ts";
import { Link } from "./navigation.tsx";
import { LeftOut, Scroller } from "./output.tsx";
import { lineHref } from "./place.tsx";
import { withMarkers } from "./text.tsx";

const COLOURED = new Set(["attr", "string", "number", "literal", "keyword", "comment", "template-variable", "section"]);

function tokenNodes(tokens: Token[]): ReactNode {
  return tokens.map(({ text, kind = "" }, at) => {
    const Tag = COLOURED.has(kind) ? "span" : Fragment;
    return (
      <Tag key={at} {...(Tag === "span" && { className: `code-${kind}` })}>
        {withMarkers(text, STAND_IN)}
      </Tag>
    );
  });
}

interface SourceProps {
  text: string;
  language: Language;
  first?: number;
  marked?: number;
  /** Makes each line's number a link to itself. */
  fileId?: number;
}

export function Source({ text, language, first = 1, marked, fileId }: SourceProps): ReactNode {
  const lines = highlighted(text, language).map((tokens, at) => ({ tokens, line: first + at }));
  return (
    <div className="source">
      {lines.map(({ tokens, line }) => (
        <div
          key={line}
          id={fileId ? `L${line}` : undefined}
          className="line"
          aria-current={line === marked || undefined}
        >
          {fileId ? (
            <Link href={lineHref(fileId, line)} className="line-number" tabIndex={-1} stay>
              {line}
            </Link>
          ) : (
            <span className="line-number">{line}</span>
          )}
          <code>{tokenNodes(tokens)}</code>
        </div>
      ))}
    </div>
  );
}

export function TaskSource({ excerpt: { text, path, first, marked } }: { excerpt: Excerpt }): ReactNode {
  return <Source text={text} language={languageOf(path)} first={first} marked={marked} />;
}

export function JsonView({ value, href, max = 30_000 }: { value: Json; href?: string; max?: number }): ReactNode {
  const whole = stringifyJson(value, 2);
  const lines = highlighted(whole.slice(0, max), "json");
  return (
    <>
      <Scroller>
        <pre>{tokenNodes(lines.flatMap((tokens) => [...tokens, { text: "\n" }]))}</pre>
      </Scroller>
      {whole.length > max && <LeftOut what={`${size(whole.length - max)} more`} href={href} />}
    </>
  );
}
