/** Each of Biome's rules on the folders' boundaries refuses a file that breaks it, and passes one that does not. */
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { packagePath } from "../../db/package.ts";

const imports = (source) => `export * from "${source}";`;
const ENGINE_CHECK = 'export const isLite = (tx) => tx.engine === "sqlite";';

const CASES: [folder: string, source: string, refused: boolean][] = [
  ["app/ui", imports("drizzle-orm"), true],
  ["app/api/admin", imports("drizzle-orm/pg-core"), true],
  ["app/api/ara-compat/writes", imports("drizzle-orm"), true],
  ["app/api", imports("../../db/schema/index.ts"), true],
  ["app/server", imports("../../db/engine/sql.ts"), true],
  ["cli", imports("../db/schema/index.ts"), true],
  ["cli", 'export const driver = import("pg");', true],
  ["app/server", imports("better-sqlite3"), true],
  ["db/write", imports("pg"), true],
  ["db/engine/postgres", imports("pg"), false],
  ["db/read", imports("drizzle-orm"), false],
  ["app/api", imports("../../db/read/paging.ts"), false],
  ["app/ui", imports("../../cli/log.ts"), true],
  ["app/api", imports("react"), true],
  ["app/api", imports("../ui/text.tsx"), true],
  ["db/read", imports("../../app/ui/format.ts"), true],
  ["db/engine", imports("../../cli/log.ts"), true],
  ["db/model", imports("../engine/store.ts"), true],
  ["db/model/time", imports("drizzle-orm"), true],
  ["db/write", ENGINE_CHECK, true],
  ["cli", "export const kind = ({ engine }) => engine;", true],
  ["app/server", 'export const isLite = (kind) => kind !== "postgres";', true],
  ["db/engine", ENGINE_CHECK, false],
];

const pathOf = (at) => `${CASES[at][0]}/case-${at}.ts`;
let project, report;

beforeAll(() => {
  project = mkdtempSync(join(tmpdir(), "playtrail-boundaries-"));
  for (const name of ["biome.json", ".gitignore", "scripts/engine-checks.grit"])
    cpSync(packagePath(name), join(project, name));
  for (const [at, [, source]] of CASES.entries()) {
    mkdirSync(dirname(join(project, pathOf(at))), { recursive: true });
    writeFileSync(join(project, pathOf(at)), source);
  }
  const args = ["lint", "--reporter=github", "--max-diagnostics=none", "."];
  report = spawnSync(packagePath("node_modules/.bin/biome"), args, { cwd: project, encoding: "utf8" }).stdout;
});
afterAll(() => rmSync(project, { recursive: true }));

test.each(CASES.map((one, at) => [...one, at] as const))(
  "in %s, %s is refused: %s",
  (_folder, _source, refused, at) => {
    const findings = report
      .split("\n")
      .filter((line) => line.includes(pathOf(at)) && /noRestrictedImports|title=plugin/.test(line));
    expect(findings.length > 0, report).toBe(refused);
  },
);
