/** What the web UI's own scripts and download links ask for. These routes change with the UI. */
import { stripVTControlCharacters } from "node:util";
import { isContainer, type Json, stringifyJson } from "../../../db/model/codec/json.ts";
import { UserError } from "../../../db/model/errors.ts";
import { isWholeNumber } from "../../../db/model/filter-values.ts";
import { patchesOf } from "../../../db/read/pages/diffs.ts";
import { findFile } from "../../../db/read/pages/files.ts";
import { gridTile } from "../../../db/read/pages/grid.ts";
import { logText } from "../../../db/read/pages/log.ts";
import { patchText } from "../../../db/read/pages/patch.ts";
import { findResult } from "../../../db/read/pages/result.ts";
import { findRecord, findRun } from "../../../db/read/pages/run.ts";
import { TASK_VIEWS } from "../../../db/read/pages/tasks.ts";
import { type ApiContext, reply, router } from "../router.ts";
import { pulseAnswer } from "./pulse.ts";

const MAX_TILE_SIZE = 64;

function whole(name: string, text: string | undefined): number {
  if (text !== undefined && isWholeNumber(text)) return Number(text);
  throw new UserError(`${name} must be a whole number, not "${text ?? ""}".`);
}

async function found<Thing>(
  { req, env }: ApiContext,
  noun: string,
  find: (store: ApiContext["env"]["store"], id: number) => Promise<Thing | undefined>,
): Promise<Thing> {
  const id = whole("The id", req.param("id"));
  const thing = await find(env.store, id);
  if (thing === undefined) throw new UserError(`There is no ${noun} ${id}.`, 404);
  return thing;
}

/** Recorded text, which no browser may take for a page. */
function plainText(body: BodyInit, headers: Record<string, string> = {}): Response {
  const inert = { "x-content-type-options": "nosniff", "content-security-policy": "default-src 'none'; sandbox" };
  return new Response(body, { headers: { "content-type": "text/plain; charset=utf-8", ...inert, ...headers } });
}

/** A saved log is read in a terminal, which recorded control characters must not steer. */
const withoutControls = (text: string): string => stripVTControlCharacters(text).replace(/[^\P{Cc}\n\t]/gu, "");

const asText = (value: Json): string =>
  typeof value === "string" ? stripVTControlCharacters(value) : stringifyJson(value, 2);

/** `path` is keys and indexes joined by dots. */
function valueAt(value: Json, path: string): Json {
  let reached: Json | undefined = value;
  for (const key of path ? path.split(".") : []) {
    const container: boolean = isContainer(reached);
    reached = container && Object.hasOwn(reached as object, key) ? Reflect.get(reached as object, key) : undefined;
  }
  if (reached === undefined) throw new UserError(`The result has no "${path}".`, 404);
  return reached;
}

export const views = router();

views.get("/api/v1/views/pulse", async ({ req, env }) => {
  const run = req.query("playbook");
  const runId = run === undefined ? undefined : whole("playbook", run);
  const answer = await pulseAnswer(env.store, runId, req.query("after"), env.shouldHurry ?? (() => true));
  return reply(answer, 200, { "cache-control": "no-store" });
});

views.get("/api/v1/views/playbooks/:id/grid", async (context) => {
  const run = await found(context, "playbook", findRun);
  const { only, name, host, row = "0", column = "0", size = "32" } = context.req.query();
  const filter = { only: TASK_VIEWS.find((view) => view === only), name, host };
  const window = {
    task: whole("row", row),
    host: whole("column", column),
    size: Math.min(whole("size", size), MAX_TILE_SIZE),
  };
  return reply(await gridTile(context.env.store, run.id, filter, window), 200, { "cache-control": "no-store" });
});

views.get("/api/v1/views/playbooks/:id/log", async (context) => {
  const run = await found(context, "playbook", findRun);
  const parts = logText(context.env.store, run);
  const body = new ReadableStream<Uint8Array>({
    async pull(stream) {
      const { done, value } = await parts.next();
      if (done) stream.close();
      else stream.enqueue(Buffer.from(withoutControls(value)));
    },
  });
  return plainText(body, { "content-disposition": `attachment; filename="playtrail-run-${run.id}.log"` });
});

views.get("/api/v1/views/results/:id/content", async (context) => {
  const { content } = await found(context, "result", findResult);
  return plainText(asText(valueAt(content, context.req.query("path") ?? "")));
});

views.get("/api/v1/views/results/:id/retries", async (context) => {
  return plainText(stringifyJson((await found(context, "result", findResult)).retries, 2));
});

views.get("/api/v1/views/results/:id/diff", async (context) => {
  const { content } = await found(context, "result", findResult);
  return plainText(`${patchesOf(content).map(patchText).join("\n")}\n`);
});

views.get("/api/v1/views/records/:id", async (context) => {
  return plainText(asText((await found(context, "record", findRecord)).value));
});

views.get("/api/v1/views/files/:id", async (context) => {
  const { text } = await found(context, "file", findFile);
  if (text === null) throw new UserError("The file's content was not recorded.", 404);
  return plainText(text);
});
