import { UserError } from "../../db/model/errors.ts";
import { readLines, type Seal } from "../../db/transfer/lines.ts";
import type { Client, Query } from "../client.ts";
import { counted, note, progress } from "../log.ts";
import { writeOut } from "../output/file.ts";

const CHUNK = 256 * 1024;

async function chosen(client: Client, references: string[], query: Query): Promise<number[]> {
  const named = await client.playbookIds(references);
  if (named.length && !Object.keys(query).length) return named;
  const matching: number[] = [];
  for await (const { id } of client.all<{ id: number }>("playbooks", query)) matching.push(id);
  return named.length ? named.filter((id) => matching.includes(id)) : matching;
}

/** The run's last line, saying whether another run follows. */
function sealed(id: number, line: string, more: boolean): string {
  const last =
    line.endsWith("}}") && line.includes('"export":{"events"') ? (JSON.parse(line) as { export?: Seal }) : {};
  if (!last.export) throw new UserError(`The export of playbook ${id} was cut short.`);
  return `${JSON.stringify(more ? { ...last, export: { ...last.export, more } } : last)}\n`;
}

export async function exportRuns(client: Client, references: string[], query: Query, output?: string): Promise<void> {
  if (output === undefined && process.stdout.isTTY)
    throw new UserError("Name a file with -o, or pipe the export to another command.");
  const ids = await chosen(client, references, query);
  if (!ids.length) throw new UserError("No run matches, so nothing was written.");

  let events = 0;
  async function* chunks() {
    for (const [at, id] of ids.entries()) {
      let [chunk, last] = ["", ""];
      for await (const line of readLines(await client.open("GET", `playbooks/${id}/events`))) {
        chunk += last && `${last}\n`;
        last = line;
        if (++events % 100 === 0)
          progress(`Exporting run ${at + 1} of ${ids.length}: ${counted(events, "event")} so far`);
        if (chunk.length < CHUNK) continue;
        yield chunk;
        chunk = "";
      }
      yield chunk + sealed(id, last, at + 1 < ids.length);
    }
  }
  await writeOut(output, chunks());
  if (output && output !== "-") note(`Exported ${counted(ids.length, "run")} to ${output}.`);
}
