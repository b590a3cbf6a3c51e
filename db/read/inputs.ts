/** Reads what went into results and runs. */
import { posix } from "node:path";
import { and, eq } from "drizzle-orm";
import { openBody, unlessDamaged } from "../bodies.ts";
import { storable } from "../engine/driver.ts";
import { prepared } from "../engine/prepared.ts";
import { amongTexts } from "../engine/sql.ts";
import type { Reader } from "../engine/store.ts";
import { parseResultInputs, parseRunInputs, type ResultInputs, type RunInputs } from "../model/inputs.ts";
import { relativePath, rootOf } from "../model/key.ts";
import { bodies, files, runInputs } from "../schema/index.ts";

const partsOfRun = prepared(({ db }, run) =>
  db
    .select({ data: bodies.data })
    .from(runInputs)
    .innerJoin(bodies, eq(bodies.id, runInputs.bodyId))
    .where(eq(runInputs.playbookId, run))
    .orderBy(runInputs.id),
);

export async function inputsOfRun(reader: Reader, runId: number): Promise<RunInputs> {
  const parts = await partsOfRun(reader, runId);
  return parseRunInputs(parts.map(({ data }) => unlessDamaged(() => openBody(data)) ?? null));
}

/** With each path as the run's files have it. */
export function openInputs(data: Buffer | undefined, run: { path: string; root: string | null }): ResultInputs {
  const inputs = parseResultInputs(data && unlessDamaged(() => openBody(data)));
  const root = rootOf(run);
  const relative = (path: string) => relativePath(posix.resolve("/", root, path), root);
  return {
    ...inputs,
    files: inputs.files.map(relative),
    variables: inputs.variables.map((one) => (one.file ? { ...one, file: relative(one.file) } : one)),
  };
}

const filesAt = prepared((reader, run, paths) =>
  reader.db
    .select({ id: files.id, path: files.relativePath })
    .from(files)
    .where(and(eq(files.playbookId, run), amongTexts(reader, files.relativePath, paths))),
);

/** The ids of the run's files that these inputs name, by path. */
export async function filesNamedBy(
  reader: Reader,
  runId: number,
  inputs: ResultInputs | null,
): Promise<Map<string, number>> {
  const paths = [...(inputs?.files ?? []), ...(inputs?.variables.flatMap(({ file }) => file ?? []) ?? [])];
  if (!paths.length) return new Map();
  const rows = await filesAt(reader, runId, paths.map(storable));
  return new Map(rows.map(({ id, path }) => [path, id]));
}
