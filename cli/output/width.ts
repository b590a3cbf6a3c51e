/** Cuts and wraps text by the cells that it takes on a terminal. cli-table3 measures with the same `string-width`. */
import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";

/** At most `width` cells, never cut inside a character. `keep` is the side that stays. */
export function clip(line: string, width: number, keep: "start" | "end" = "start"): string {
  if (stringWidth(line) <= width) return line;
  if (/^[ -~]*$/.test(line))
    return keep === "end" ? `…${line.slice(line.length - width + 1)}` : `${line.slice(0, width - 1)}…`;
  // Segmenting takes quadratic time on Node 20, so the part that cannot fit is dropped first.
  const near = keep === "end" ? line.slice(-8 * width) : line.slice(0, 8 * width);
  const characters = Array.from(new Intl.Segmenter().segment(near), ({ segment }) => segment);
  let room = width - 1;
  const fits = (character: string) => {
    room -= stringWidth(character);
    return room >= 0;
  };
  return keep === "end"
    ? `…${characters.reverse().filter(fits).reverse().join("")}`
    : `${characters.filter(fits).join("")}…`;
}

/** Indentation stays, and a line that fits is left as it is. */
export const wrap = (text: string, width: number): string[] =>
  text
    .split("\n")
    .flatMap((line) =>
      stringWidth(line) <= width ? line : wrapAnsi(line, width, { hard: true, trim: false }).split("\n"),
    );
