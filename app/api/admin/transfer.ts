/** Export and import over HTTP. */
import { UserError } from "../../../db/model/errors.ts";
import { isServerAdmin } from "../../../db/model/roles.ts";
import { exportRun } from "../../../db/transfer/export.ts";
import { type Imported, importRun, stageRuns } from "../../../db/transfer/import.ts";
import { readLines } from "../../../db/transfer/lines.ts";
import { findNamed } from "../resources/read.ts";
import { type ApiContext, reply } from "../router.ts";
import { streamed } from "../stream.ts";

export async function exportOne({ req, env }: ApiContext): Promise<Response> {
  return streamed(
    exportRun(env.store, await findNamed(env, "playbooks", req.param("id") ?? "")),
    "application/x-ndjson",
  );
}

export async function importAll({ req, env: { store, principal } }: ApiContext): Promise<Response> {
  if (!isServerAdmin(principal)) throw new UserError("Only an admin of the whole server can import.", 403);
  if (req.header("content-encoding")) throw new UserError("Send the lines without a Content-Encoding.", 415);
  const runs: Imported[] = [];
  for await (const run of stageRuns(readLines((req.raw.body ?? new Blob().stream()) as AsyncIterable<Uint8Array>))) {
    runs.push(await importRun(store, run, principal.name));
  }
  if (!runs.length) throw new UserError("The body holds no run.");
  return reply({ runs });
}
