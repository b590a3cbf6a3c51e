/** The API in this process, on the local database. */

import { Readable } from "node:stream";
import { createApi } from "../app/api/app.ts";
import { openStore } from "../db/engine/open.ts";
import type { Store } from "../db/engine/store.ts";
import { LOCAL, type Principal } from "../db/model/roles.ts";
import { expireAfter } from "../db/model/settings.ts";
import { finishDeletes } from "../db/write/delete.ts";
import { expireSilentRuns } from "../db/write/ingest/open-work.ts";
import { takeInSpool } from "../db/write/spool-intake.ts";
import type { Transport } from "./client.ts";
import type { ConnectionOptions } from "./connection.ts";
import { warn } from "./log.ts";
import { missingDatabase, noteMissing, openStandIn } from "./no-database.ts";

const ORIGIN = "http://127.0.0.1";

export function inProcess(store: Store, principal: Principal): Transport {
  const env = { store, principal, publicUrl: ORIGIN };
  // There is no server whose log could hold the cause of a fault, so the command gets it.
  const api = createApi((fault) => {
    throw fault;
  });
  const send: Transport["send"] = async (method, path, { body, type } = {}) => {
    const init = { method, body, headers: type ? { "content-type": type } : {}, duplex: "half" } as RequestInit;
    const response = await api.fetch(new Request(ORIGIN + path, init), env);
    return { status: response.status, body: (response.body as AsyncIterable<Uint8Array> | null) ?? Readable.from([]) };
  };
  return { store, send, close: () => store.close() };
}

async function onDatabase(): Promise<Transport> {
  const store = await openStore();
  const told = new Set<string>();
  const takeIn = async () => {
    for (const problem of (await takeInSpool(store)).problems) {
      if (!told.has(problem)) warn(problem);
      told.add(problem);
    }
  };
  await takeIn();
  // A database that cannot be written can still be read.
  await finishDeletes(store).catch(() => {});

  // With no server to do it, a command that waits for a run must notice that it has died.
  const refresh = async () => {
    await takeIn();
    await expireSilentRuns(store, expireAfter());
  };

  return { ...inProcess(store, LOCAL), refresh };
}

/** Answers from an empty stand-in, until the command writes or the database at `path` is due. */
async function beforeDatabase(path: string): Promise<Transport> {
  const standIn = inProcess(await openStandIn(path), LOCAL);
  let real: Promise<Transport> | undefined;
  let current = standIn;
  let told = false;
  const change = async () => {
    real ??= onDatabase();
    current = await real;
  };
  return {
    get store() {
      return current.store;
    },
    async send(method, target, sending) {
      if (method !== "GET") await change();
      // The answer about the latest run says by itself that nothing is recorded.
      if (!real && !told && !target.endsWith("/latest")) {
        told = true;
        noteMissing(path);
      }
      return current.send(method, target, sending);
    },
    async refresh() {
      if (!real && !(await missingDatabase())) await change();
      await current.refresh?.();
    },
    async close() {
      for (const transport of new Set([standIn, current])) await transport.close();
    },
  };
}

export async function local({ createsDatabase }: ConnectionOptions = {}): Promise<Transport> {
  const missing = createsDatabase ? undefined : await missingDatabase();
  return missing ? beforeDatabase(missing) : onDatabase();
}
