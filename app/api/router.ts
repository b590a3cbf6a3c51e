/** What every group of routes is built from. */
import { OpenAPIHono } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { Store } from "../../db/engine/store.ts";
import { stringifyJson } from "../../db/model/codec/json.ts";
import { UserError } from "../../db/model/errors.ts";
import type { Principal } from "../../db/model/roles.ts";
import type { IngestOptions, Receipt } from "../../db/write/ingest/index.ts";

/** What the caller of the app provides with each request. */
export interface Bindings {
  /** Its reads see only the principal's projects. */
  store: Store;
  principal: Principal;
  /** Where the client sees this server, without a closing slash: "https://ops.example.org/playtrail". */
  publicUrl: string;
  /** The client's network address, when there is a network. */
  address?: string;
  /** The body as the network gives it, which spares a web stream. */
  body?: () => AsyncIterable<Uint8Array>;
  /** Whether a request that waits for a change should end: its client has gone, or the server is stopping. */
  shouldHurry?: () => boolean;
  /** In place of the database's own check. */
  checkHealth?: () => Promise<void>;
  /** Stores a batch on another thread. */
  ingestElsewhere?: (bytes: Uint8Array, options: IngestOptions) => Promise<Receipt>;
}

export type ApiEnv = { Bindings: Bindings };
export type ApiContext = Context<ApiEnv>;
export type Router = OpenAPIHono<ApiEnv>;

/** Routes carry their whole path. A request that fails its schema gets a 400 that names the field. */
export function router(): Router {
  return new OpenAPIHono<ApiEnv>({
    strict: false,
    defaultHook: (result) => {
      if (result.success) return;
      const [issue] = result.error.issues;
      throw new UserError([issue?.path.join("."), issue?.message].filter(Boolean).join(": "));
    },
  });
}

/** Use it in place of `c.json`, which cannot write the large integers of recorded values. */
export function reply(value: unknown, status = 200, headers: Record<string, string> = {}): Response {
  return new Response(stringifyJson(value), { status, headers: { "content-type": "application/json", ...headers } });
}

/** A route's `responses`, for one that answers 200 with this JSON. */
export function answers<Schema>(schema: Schema) {
  return { 200: { description: "OK", content: { "application/json": { schema } } } };
}
