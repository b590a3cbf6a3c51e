import { stringify } from "csv-stringify/sync";
import type { Json } from "../../../db/model/codec/json.ts";
import { withoutFormula } from "../../../db/model/codec/spreadsheet.ts";
import { factText } from "../../../db/model/fleet/fact-conditions.ts";
import type { FactTable } from "../../../db/read/fleet/facts.ts";

/** A host reports its own facts. A spreadsheet must not run one as a formula, nor a terminal obey it. */
function cellOf(value: Json): string | number {
  if (typeof value === "number") return value;
  const text = value === null ? "" : factText(value).replace(/[^\P{Cc}\n\t]/gu, "");
  return withoutFormula(text);
}

/** The hosts or, when values were counted, the counts. */
export function factsCsv({ facts, counts, results }: FactTable): Response {
  const rows: Json[][] = counts
    ? [[counts.fact, "hosts"], ...counts.values.map(({ value, hosts }) => [value, hosts])]
    : [
        ["host", "environment", ...facts, "gathered"],
        ...results.map((row) => [
          row.host,
          row.environment,
          ...facts.map((name) => row.facts[name] ?? null),
          row.gathered,
        ]),
      ];
  const text = stringify(
    rows.map((row) => row.map(cellOf)),
    { quoted_string: true },
  );
  const headers = {
    "content-type": "text/csv; charset=utf-8",
    "content-disposition": 'attachment; filename="playtrail-facts.csv"',
    "x-content-type-options": "nosniff",
  };
  return new Response(text, { headers });
}
