import type { Detail } from "../../app/api/resources/answers.ts";
import { UserError } from "../../db/model/errors.ts";
import type { Client } from "../client.ts";
import { note } from "../log.ts";
import { writeOut } from "../output/file.ts";
import { junit } from "./junit.ts";
import { markdown } from "./markdown.ts";

interface ReportOptions {
  output?: string;
  format?: "html" | "junit" | "markdown";
}

async function* html(client: Client, ids: number[]): AsyncGenerator<string | Uint8Array> {
  if (client.store) yield await (await import("../../app/ui/report/index.tsx")).renderReport(client.store, ids);
  else yield* await client.open("GET", `report?${ids.map((id) => `id=${id}`).join("&")}`, { patient: true });
}

export async function report(client: Client, references: string[], { output, format }: ReportOptions): Promise<void> {
  format ??= /\.xml$/i.test(output ?? "") ? "junit" : /\.(md|markdown)$/i.test(output ?? "") ? "markdown" : "html";
  if (format === "html" && output === undefined && process.stdout.isTTY)
    throw new UserError("Name a file with -o, such as report.html.");
  const ids = await client.playbookIds(references);
  const runs = () => Promise.all(ids.map((id) => client.get<Detail<"playbooks">>(`playbooks/${id}`)));
  const chunks = format === "html" ? html(client, ids) : (format === "junit" ? junit : markdown)(client, await runs());
  // A CI runner or a web server reads it as another user.
  await writeOut(output, chunks, 0o666);
  if (output && output !== "-") note(`Wrote ${output}.`);
}
