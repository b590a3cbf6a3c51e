/**
 * `npm run migrations NAME` writes the next migration for both engines from db/schema.
 * `npm run migrations -- --check` fails when the schema has changed without one.
 */
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import * as schema from "../db/schema/index.ts";
import { sqliteTables } from "./sqlite-schema.ts";
import { CHECKOUT } from "./toolbox.ts";

// Its ES module build calls require().
const kit: typeof import("drizzle-kit/api") = createRequire(import.meta.url)("drizzle-kit/api");

const engines = {
  postgres: {
    snapshot: async (tables: object) => kit.generateDrizzleJson({ ...tables }),
    diff: kit.generateMigration,
    tables: schema,
  },
  sqlite: {
    snapshot: (tables: object) => kit.generateSQLiteDrizzleJson({ ...tables }),
    diff: kit.generateSQLiteMigration,
    tables: sqliteTables(Object.values(schema)),
  },
};

const [name] = process.argv.slice(2);
if (!name || !/^(--check|[a-z][a-z-]*)$/.test(name)) throw new Error("Give a name in kebab-case, or --check.");

for (const [engine, { snapshot, diff, tables }] of Object.entries(engines)) {
  const folder = join(CHECKOUT, "db/migrations", engine);
  const snapshotFile = join(folder, "snapshot.json");
  const before = existsSync(snapshotFile) ? JSON.parse(readFileSync(snapshotFile, "utf8")) : await snapshot({});
  const after = await snapshot(tables);
  const statements: string[] = await diff(before, after);
  if (!statements.length) continue;
  if (name === "--check") {
    console.error(`The ${engine} migrations lack:\n${statements.join("\n")}\nRun: npm run migrations NAME`);
    process.exitCode = 1;
    continue;
  }
  mkdirSync(folder, { recursive: true });
  const number = readdirSync(folder).filter((file) => file.endsWith(".sql")).length + 1;
  const file = join(folder, `${String(number).padStart(4, "0")}-${name}.sql`);
  // drizzle-kit quotes types that it does not know, and would tie the tables to the schema "public".
  const unquoted = statements.join("\n").replace(/"(text COLLATE "C"|bytea)"/g, "$1");
  const script = unquoted.replaceAll('"public".', "");
  writeFileSync(file, `${script}\n`);
  writeFileSync(snapshotFile, `${JSON.stringify(after)}\n`);
  console.log(`Wrote ${file}`);
}
