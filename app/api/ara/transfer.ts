/** Export and import over HTTP. */
import { audit } from "../../../db/audit.ts";
import { UserError } from "../../../db/model/errors.ts";
import { exportRun } from "../../../db/transfer/export.ts";
import { type Imported, importRun, stageRuns } from "../../../db/transfer/import.ts";
import { readLines } from "../../../db/transfer/lines.ts";
import { type ApiContext, reply } from "../router.ts";
import { findNamed } from "./read.ts";
import { streamed } from "./stream.ts";

export async function exportOne({ req, env }: ApiContext): Promise<Response> {
  return streamed(
    exportRun(env.store, await findNamed(env, "playbooks", req.param("id") ?? "")),
    "application/x-ndjson",
  );
}

export async function importAll({ req, env: { store, principal } }: ApiContext): Promise<Response> {
  if (principal.role !== "admin") throw new UserError("Only an admin can import.", 403);
  if (req.header("content-encoding")) throw new UserError("Send the lines without a Content-Encoding.", 415);
  const runs: Imported[] = [];
  for await (const run of stageRuns(readLines((req.raw.body ?? new Blob().stream()) as AsyncIterable<Uint8Array>))) {
    const imported = await importRun(store, run, principal.name);
    if (imported.action === "completed")
      await store.write((tx) => audit(tx, principal.name, "playbook.replace", String(imported.id)));
    runs.push(imported);
  }
  if (!runs.length) throw new UserError("The body holds no run.");
  return reply({ runs });
}
