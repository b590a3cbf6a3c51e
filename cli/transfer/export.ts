import { messageOf, UserError } from "../../db/model/errors.ts";
import { readLines, type Seal } from "../../db/transfer/lines.ts";
import { Stage } from "../../db/transfer/stage.ts";
import type { Client, Query } from "../client.ts";
import { counted, EXIT, note, progress, systemCause, warn } from "../log.ts";
import { writeOut } from "../output/file.ts";
import { whyEmpty } from "../why-empty.ts";

const PAGE = 500;

type LastLine = { export: Seal };

/** Names a damaged run, and throws instead when the fault is not the run's own. */
async function passOver(client: Client, run: string, error: unknown): Promise<void> {
  if (systemCause(error) || (error instanceof UserError && [400, 401, 403].includes(error.status))) throw error;
  // A server that has gone away also cuts an answer short.
  await client.page("labels", { limit: 1 });
  warn(`${run} is left out: ${messageOf(error).replace(/\.?$/, ".")}`);
  process.exitCode = EXIT.error;
}

/** A run whose own row is damaged fails its whole page, which is then read in halves. */
async function matchingIds(client: Client, query: Query): Promise<number[]> {
  const ids: number[] = [];
  const readPage = async (offset: number, limit: number): Promise<boolean> => {
    try {
      const page = await client.page<{ id: number }>("playbooks", { order: "id", ...query, limit, offset });
      ids.push(...page.results.map(({ id }) => id));
      return page.next !== null;
    } catch (error) {
      const half = Math.floor(limit / 2);
      if (half) return (await readPage(offset, half)) && readPage(offset + half, limit - half);
      // Past the end no row is read, so an error there is no run's.
      await client.page("playbooks", { ...query, limit: 1, offset: 2 ** 30 });
      await passOver(client, ids.length ? `The run after playbook ${ids.at(-1)}` : "The first run", error);
      return true;
    }
  };
  let offset = 0;
  while (await readPage(offset, PAGE)) offset += PAGE;
  return ids;
}

/** The runs that are named and match. Without names, all that match. */
export async function chosenRuns(client: Client, references: string[], query: Query): Promise<number[]> {
  const named = await client.playbookIds(references, query);
  if (named.length && !Object.keys(query).length) return named;
  const matching = await matchingIds(client, query);
  return named.length ? named.filter((id) => matching.includes(id)) : matching;
}

/** Reads a run whole before any of it is written. Its last line is returned, and not staged. */
async function stageRun(client: Client, id: number, stage: Stage, onLine: () => void): Promise<LastLine> {
  let last = "";
  for await (const line of readLines(await client.open("GET", `playbooks/${id}/events`))) {
    if (last) await stage.add(last);
    last = line;
    onLine();
  }
  if (!last.endsWith("}}") || !last.includes('"export":{"events"')) throw new UserError("its export was cut short");
  return JSON.parse(last);
}

export async function exportRuns(client: Client, references: string[], query: Query, output?: string): Promise<void> {
  if (output === undefined && process.stdout.isTTY)
    throw new UserError("Name a file with -o, or pipe the export to another command.");
  const ids = await chosenRuns(client, references, query);
  if (!ids.length) {
    throw new UserError(`No run matches, so nothing was written. ${(await whyEmpty(client, query)) ?? ""}`.trim());
  }

  let events = 0;
  let exported = 0;
  async function* chunks() {
    // A run's last line says whether another follows, which is known only once that one has been read.
    let held: LastLine | undefined;
    for (const [at, id] of ids.entries()) {
      const stage = new Stage();
      const onLine = () => {
        if (++events % 100 === 0)
          progress(`Exporting run ${at + 1} of ${ids.length}: ${counted(events, "event")} so far`);
      };
      try {
        const last = await stageRun(client, id, stage, onLine).catch((error) =>
          passOver(client, `Playbook ${id}`, error),
        );
        if (!last) continue;
        if (held) yield `${JSON.stringify({ ...held, export: { ...held.export, more: true } })}\n`;
        yield* stage.read();
        held = last;
        exported++;
      } finally {
        await stage.close();
      }
    }
    if (!held) throw new UserError("No run could be read, so nothing was written.");
    yield `${JSON.stringify(held)}\n`;
  }
  await writeOut(output, chunks());
  if (output && output !== "-") note(`Exported ${counted(exported, "run")} to ${output}.`);
  if (process.exitCode) note("`playtrail doctor` checks the database.");
}
