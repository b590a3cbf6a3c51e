import type { Item } from "../../app/api/resources/answers.ts";
import { messageOf, UserError } from "../../db/model/errors.ts";
import { LOCAL } from "../../db/model/roles.ts";
import { type Imported, importRun, isFinished, type StagedRun, stageRuns } from "../../db/transfer/import.ts";
import { readLines } from "../../db/transfer/lines.ts";
import { openPath } from "../../db/transfer/open-file.ts";
import type { Part } from "../../db/transfer/source.ts";
import type { Client } from "../client.ts";
import { counted, EXIT, exitOnSignals, progress, systemCause, warn } from "../log.ts";
import { print } from "../output/print.ts";
import { openServer, type SourceOptions } from "./server-source.ts";

/** A fault of the destination, or a source that went away. The next run would meet it too. */
const isLasting = (error: unknown) =>
  error instanceof UserError ? ![400, 404, 409, 413, 500].includes(error.status) : !systemCause(error);

const causeOf = (error: unknown) => (systemCause(error) ?? messageOf(error)).replace(/(?<![.?])$/, ".");

class Importer {
  readonly runs = { added: 0, completed: 0, skipped: 0 };
  results = 0;
  private total: number | undefined;
  private done = 0;

  constructor(private readonly client: Client) {}

  get summary(): string {
    const { added, completed, skipped } = this.runs;
    const others = [
      completed && `${completed} of them had been unfinished here.`,
      skipped && `${skipped} ${skipped === 1 ? "was" : "were"} here already.`,
    ];
    return [`Imported ${counted(added + completed, "run")} with ${counted(this.results, "result")}.`, ...others]
      .filter(Boolean)
      .join(" ");
  }

  private tell(what: string): void {
    progress(`Run ${this.done + 1}${this.total ? ` of ${this.total}` : ""}: ${what}`);
  }

  private async isHere({ uuid, finished }: NonNullable<Part["run"]>): Promise<boolean> {
    const [stored] = (await this.client.page<Item<"playbooks">>("playbooks", { uuid })).results;
    return stored !== undefined && (isFinished(stored.status) || !finished);
  }

  private async store(run: StagedRun): Promise<Imported["action"]> {
    const { client } = this;
    this.tell(`storing ${counted(run.results, "result")}`);
    if (client.store) {
      const told = (events: number) =>
        this.tell(`stored ${Math.floor((100 * events) / run.events)}% of ${counted(run.results, "result")}`);
      return (await importRun(client.store, run, LOCAL.name, told)).action;
    }
    if (await this.isHere(run)) return "skipped";
    const sending = { body: run.stage.read(), type: "application/x-ndjson", patient: true };
    return (await client.json<{ runs: Imported[] }>("POST", "imports", sending)).runs[0]?.action ?? "skipped";
  }

  private count(action: Imported["action"], results: number): void {
    this.runs[action]++;
    this.done++;
    if (action !== "skipped") this.results += results;
  }

  private async takePart(part: Part): Promise<void> {
    this.tell("looking it up");
    if (part.run && (await this.isHere(part.run))) return this.count("skipped", 0);
    const told = ({ results }: StagedRun) => results % 20 || this.tell(`read ${counted(results, "result")}`);
    let promised = false;
    for await (const run of stageRuns(readLines(part.lines()), told)) {
      this.count(await this.store(run), run.results);
      promised = Boolean(run.seal?.more);
    }
    if (promised) throw new UserError("it is cut short: more runs should follow");
  }

  /** Says what is wrong with a source or a run, and goes on with the next. */
  private async attempt(name: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (isLasting(error)) throw error;
      warn(`Cannot import ${name}: ${causeOf(error)}`);
      process.exitCode = EXIT.error;
    }
  }

  take(address: string, options: SourceOptions): Promise<void> {
    return this.attempt(address.replace(/\/\/[^/]*@/, "//"), async () => {
      if (/^(postgres|mysql)\w*:\/\//i.test(address))
        throw new UserError("it is a database's URL. Give the URL of the ARA server that uses it");
      const source = await (/^https?:\/\//i.test(address) ? openServer(address, options) : openPath(address));
      [this.total, this.done] = [source.total, 0];
      try {
        for await (const part of source.parts) await this.attempt(part.name, () => this.takePart(part));
      } finally {
        await source.close?.();
      }
    });
  }
}

export async function importSources(client: Client, sources: string[], options: SourceOptions): Promise<void> {
  const importer = new Importer(client);
  exitOnSignals(() => warn(`Interrupted. ${importer.summary} The same command goes on from here.`));
  let whole = false;
  try {
    for (const source of sources) await importer.take(source, options);
    whole = !process.exitCode;
  } finally {
    if (whole || Object.values(importer.runs).some(Boolean)) print(importer.summary);
  }
}
