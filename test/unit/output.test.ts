import { execFileSync } from "node:child_process";
import fc from "fast-check";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { asCsv, asJson, asShell, asValue } from "../../cli/output/formats.ts";
import { drawFields, drawTable } from "../../cli/output/table.ts";
import { oneLine, safeText, shortDuration } from "../../cli/output/text.ts";
import { asYaml } from "../../cli/output/yaml.ts";

const PIECES = [
  ..."ab =+-@,;\"'\\$`:#\n\r\t\0\x07\x1b\x7f\x85\x9b\u202e\u2028日本語é😀",
  "\x1b[2J",
  "\x1b]0;x\x07",
  "e\u0301",
  "👩‍💻",
  "yes",
  "1:30",
];
const recorded = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 60, size: "max" });
const hasControls = (text) => /[^\P{Cc}\n\t\r]|\r(?!\n)/u.test(text);

test("no format lets a control character through, and JSON and YAML keep the whole value", () => {
  fc.assert(
    fc.property(recorded, (text) => {
      const value = { [text]: [text] };
      const outputs = [safeText(text), asValue(text), asValue(value), asCsv([[text]]), asJson(value), asYaml(value)];
      expect(outputs.filter(hasControls)).toEqual([]);
      expect(JSON.parse(asJson(value))).toEqual(value);
      for (const version of ["1.1", "1.2"] as const) expect(parse(asYaml(value), { version })).toEqual(value);
    }),
    { numRuns: 1000, seed: 1 },
  );
});

test("a table fits its width and its lines are equally wide", () => {
  const table = fc.array(fc.array(recorded, { minLength: 4, maxLength: 4 }), { minLength: 1, maxLength: 5 });
  fc.assert(
    fc.property(table, fc.integer({ min: 20, max: 140 }), fc.boolean(), (rows, width, whole) => {
      const columns = [0, 1, 2, 3].map((at) => ({
        name: `column${at}`,
        keep: ([undefined, "start", "end", "start"] as const)[at],
        cells: rows.map((row) => ({ text: oneLine(row[at]) })),
      }));
      const fields = drawFields(
        rows.map(([text]) => ["name", { text: safeText(text) }]),
        width,
      );
      for (const box of [...drawTable(columns, width, whole).split(/(?<=┘)\n/), fields]) {
        const widths = new Set(box.split("\n").map((line) => stringWidth(line)));
        expect(widths.size, box).toBe(1);
        expect([...widths][0]).toBeLessThanOrEqual(width);
      }
    }),
    { numRuns: 200, seed: 1 },
  );
});

test("a long table is one box, cut where it says least", () => {
  const cells = (text) => Array.from({ length: 120 }, (_, row) => ({ text: text(row) }));
  const columns = [
    { name: "id", right: true, cells: cells(String) },
    { name: "path", keep: "end" as const, cells: cells(() => "/a/very/long/folder/of/playbooks/site.yml") },
    { name: "spare", spare: 1, cells: cells(() => "dropped") },
  ];
  const lines = drawTable(columns, 30, false).split("\n");
  expect(lines).toHaveLength(124);
  expect(lines.slice(3, -1)).toEqual(
    cells((row) => `│ ${String(row).padStart(3)} │ …/playbooks/site.yml │`).map(({ text }) => text),
  );
});

test("a CSV cell cannot become a formula", () => {
  expect(asCsv([["=1+1", "+1", "-1", "@a", " =1", "\t1", -1, "a=b", null, true]])).toBe(
    `"'=1+1","'+1","'-1","'@a","' =1","'\t1",-1,"a=b","","True"`,
  );
  expect(asCsv([["a;=1", 'say "hi"', "plain"]], "minimal")).toBe('"a;=1","say ""hi""",plain');
  expect(asCsv([["a,=1"]], "none")).toBe("a\\,'=1");
});

test("a shell gets recorded text as text", () => {
  const text = '$(echo no) `echo no` "\\ $HOME\nnext';
  expect(
    execFileSync("sh", ["-c", `${asShell([["name", text]], "run_")}\nprintf %s "$run_name"`], { encoding: "utf8" }),
  ).toBe(text);
});

test("durations", () => {
  expect([40, 9996, 59_990, 245_000, 7_380_000].map(shortDuration)).toEqual([
    "0.04s",
    "10.0s",
    "1m 00s",
    "4m 05s",
    "2h 03m",
  ]);
});
