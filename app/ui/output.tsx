/** A program's output, with its terminal colours. */
import Anser from "anser";
import type { ReactNode } from "react";
import { size } from "./format.ts";
import { Link } from "./navigation.tsx";
import { onlyColours, withMarkers, withoutColours } from "./text.tsx";

const MAX_SPANS = 3000;
const PALETTE = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

/** The nearest of the eight colours, which each theme has in a readable shade. */
function hueOf({ fg, fg_truecolor: exact }: Anser.AnserJsonEntry): string | undefined {
  const named = PALETTE.find((name) => fg?.endsWith(`-${name}`));
  if (named) return named;
  const cube = Number(/palette-(\d+)/.exec(fg ?? "")?.[1]) - 16;
  const inCube = cube >= 0 && cube < 216 ? [Math.floor(cube / 36), Math.floor(cube / 6) % 6, cube % 6] : undefined;
  const channels = fg === "ansi-truecolor" ? exact.split(",").map(Number) : inCube;
  if (!channels) return undefined;
  const strong = Math.max(...channels) * 0.6;
  return PALETTE[channels.reduce((bits, channel, at) => bits | (channel > strong ? 1 << at : 0), 0)];
}

/** A progress bar redraws its line after each carriage return, and a terminal shows only the last drawing. */
function lastDrawn(line: string): string {
  const drawings = line.split("\r").filter(Boolean);
  return drawings.at(-1) ?? "";
}

export function Coloured({ text }: { text: string }): ReactNode {
  const settled = (text.includes("\r") ? text.split("\n").map(lastDrawn).join("\n") : text).toWellFormed();
  if (!settled.includes("\u001b")) return withMarkers(settled);
  const spans = Anser.ansiToJson(onlyColours(settled), { use_classes: true, remove_empty: true });
  if (spans.length > MAX_SPANS) return withMarkers(withoutColours(settled));
  return spans.map((span, at) => {
    const styles = [hueOf(span), ...span.decorations].filter(Boolean).map((name) => `ansi-${name}`);
    return (
      <span key={at} className={styles.join(" ") || undefined}>
        {withMarkers(span.content)}
      </span>
    );
  });
}

/** A box that scrolls, and that the keyboard can therefore reach. */
export function Scroller({ children }: { children: ReactNode }): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys scroll it
    <div className="output" tabIndex={0}>
      {children}
    </div>
  );
}

export function LeftOut({ what, href }: { what: string; href?: string }): ReactNode {
  return (
    <div className="left-out">
      {what} not shown.{" "}
      {href && (
        <Link href={href} className="underlined whole">
          Open all of it
        </Link>
      )}
    </div>
  );
}

interface OutputProps {
  text: string;
  /** Where the whole text is. */
  href?: string;
  /** The characters to show. Longer text keeps both ends: tools put the cause first, tracebacks put it last. */
  max?: number;
}

export function Output({ text, href, max = 40_000 }: OutputProps): ReactNode {
  if (text.length <= max) {
    return (
      <Scroller>
        <pre>
          <Coloured text={text} />
        </pre>
      </Scroller>
    );
  }
  const [start, end] = [text.slice(0, max / 2), text.slice(-max / 2)];
  const head = start.slice(0, start.lastIndexOf("\n") > max / 4 ? start.lastIndexOf("\n") : undefined);
  const tail = end.slice(end.indexOf("\n") < max / 4 ? end.indexOf("\n") + 1 : 0);
  return (
    <>
      <Output text={head} max={max} />
      <LeftOut what={`${size(text.length - head.length - tail.length)} in the middle`} href={href} />
      <Output text={tail} max={max} />
    </>
  );
}
