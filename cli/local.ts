/** The API in this process, on the local database. */
import { listAt, pageOf } from "../app/api/ara/paging.ts";
import type { Router } from "../app/api/router.ts";
import { LOCAL } from "../db/model/roles.ts";
import { openStore } from "../db/open.ts";
import { expireAfter } from "../db/settings.ts";
import { takeInSpool } from "../db/spool.ts";
import type { Transport } from "./client.ts";
import { warn } from "./log.ts";

const ORIGIN = "http://127.0.0.1";

async function* bytesOf(text: string | AsyncIterable<string>): AsyncGenerator<Uint8Array> {
  for await (const part of typeof text === "string" ? [text] : text) yield Buffer.from(part);
}

export async function local(): Promise<Transport> {
  const store = await openStore();
  const told = new Set<string>();
  const takeIn = async () => {
    for (const problem of (await takeInSpool(store)).problems) {
      if (!told.has(problem)) warn(problem);
      told.add(problem);
    }
  };
  await takeIn();

  // With no server to do it, a command that waits for a run must notice that it has died.
  const refresh = async () => {
    await takeIn();
    await (await import("../db/ingest/settle.ts")).expireSilentRuns(store, expireAfter());
  };

  const env = { store, principal: LOCAL, publicUrl: ORIGIN };
  let api: Router | undefined;
  const send: Transport["send"] = async (method, path, { body, type } = {}) => {
    const url = new URL(ORIGIN + path);
    // Loading `Request` and all the routes takes longer than a list does.
    const listed = listAt(method, url.pathname);
    if (listed) return { status: 200, body: bytesOf(await pageOf(env, listed, url.searchParams)) };

    // There is no server whose log could hold the cause, so the command gets it.
    api ??= (await import("../app/api/app.ts")).createApi((fault) => {
      throw fault;
    });
    const init = { method, body, headers: type ? { "content-type": type } : {}, duplex: "half" } as RequestInit;
    const response = await api.fetch(new Request(url, init), env);
    return { status: response.status, body: (response.body as AsyncIterable<Uint8Array> | null) ?? bytesOf("") };
  };
  return { store, send, refresh, close: () => store.close() };
}
