/** Cuts and wraps text by the cells that it takes on a terminal, never inside a character. */
import stringWidth from "string-width";

const isPlain = (text: string) => /^[ -~…]*$/.test(text);

export const widthOf = (line: string): number => (isPlain(line) ? line.length : stringWidth(line));

let segmenter: Intl.Segmenter | undefined;

function charactersOf(line: string): string[] {
  if (isPlain(line)) return [...line];
  segmenter ??= new Intl.Segmenter();
  // Segmenting takes quadratic time on Node 20, so a long line goes in pieces.
  const pieces = line.match(/.{1,500}\p{M}*/gsu) ?? [];
  return pieces.flatMap((piece) => Array.from(segmenter?.segment(piece) ?? [], ({ segment }) => segment));
}

/** At most `width` cells. `keep` is the side that stays. */
export function clip(line: string, width: number, keep: "start" | "end" = "start"): string {
  if (widthOf(line) <= width) return line;
  const characters = keep === "end" ? charactersOf(line).reverse() : charactersOf(line);
  const kept: string[] = [];
  let used = 1;
  for (const character of characters) {
    used += widthOf(character);
    if (used > width) break;
    kept.push(character);
  }
  return keep === "end" ? `…${kept.reverse().join("")}` : `${kept.join("")}…`;
}

function wrapLine(line: string, width: number): string[] {
  if (widthOf(line) <= width) return [line];
  const lines: string[] = [];
  let current = "";
  let used = 0;
  for (const character of charactersOf(line)) {
    if (used + widthOf(character) > width && current) {
      const space = current.lastIndexOf(" ") + 1;
      const cut = space > current.length * 0.6 ? space : current.length;
      lines.push(current.slice(0, cut).trimEnd());
      current = current.slice(cut);
      used = widthOf(current);
    }
    current += character;
    used += widthOf(character);
  }
  return [...lines, current];
}

export const wrap = (text: string, width: number): string[] =>
  text.split("\n").flatMap((line) => wrapLine(line, width));
