import { eq } from "drizzle-orm";
import { openBody } from "../../bodies.ts";
import type { Reader } from "../../engine/store.ts";
import { bodies, files, playbooks } from "../../schema/index.ts";
import { type Paging, paged } from "../paging.ts";
import { runTitle } from "./columns.ts";

export function listFiles({ db }: Reader, run: { id: number; files: number }, paging: Paging) {
  const query = db
    .select({ id: files.id, path: files.relativePath, bodyId: files.bodyId })
    .from(files)
    .where(eq(files.playbookId, run.id))
    .orderBy(files.relativePath, files.id);
  return paged(query, paging, run.files);
}

export async function findFile({ db }: Reader, id: number) {
  const [found] = await db
    .select({
      path: files.relativePath,
      fullPath: files.path,
      size: files.size,
      checksum: files.checksum,
      runId: files.playbookId,
      run: runTitle,
      data: bodies.data,
    })
    .from(files)
    .innerJoin(playbooks, eq(playbooks.id, files.playbookId))
    .leftJoin(bodies, eq(bodies.id, files.bodyId))
    .where(eq(files.id, id));
  if (!found) return undefined;
  const { data, ...file } = found;
  return { ...file, id, text: data ? String(openBody(data)) : null };
}

export const splitLines = (text: string): string[] => text.replace(/\r?\n$/, "").split(/\r?\n/);

export interface Excerpt {
  fileId: number;
  path: string;
  /** The number of the first line. */
  first: number;
  /** The number of the task's own line. */
  marked: number;
  text: string;
}

const indentOf = (line: string): number => line.search(/\S/);

/** A task's own lines, at most `max` of them, after `before` lines of what precedes it. */
export async function taskSource(
  reader: Reader,
  { fileId, line }: { fileId: number | null; line: number | null },
  { before = 0, max = 12 } = {},
): Promise<Excerpt | null> {
  const file = fileId && line ? await findFile(reader, fileId) : undefined;
  if (!file?.text || !line) return null;
  const lines = splitLines(file.text);
  const own = lines[line - 1];
  if (own === undefined) return null;
  const following = lines.slice(line, line - 1 + max);
  const next = following.findIndex((text) => text.trim() && indentOf(text) <= indentOf(own));
  const start = Math.max(0, line - 1 - before);
  const shown = lines.slice(start, line + (next === -1 ? following.length : next)).map((text) => text.slice(0, 500));
  return { fileId: file.id, path: file.path, first: start + 1, marked: line, text: shown.join("\n").trimEnd() };
}
