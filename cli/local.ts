/** The API in this process, on the local database. */
import { createApi } from "../app/api/app.ts";
import { LOCAL } from "../db/model/roles.ts";
import { openStore } from "../db/open.ts";
import { takeInSpool } from "../db/spool.ts";
import type { Transport } from "./client.ts";
import { warn } from "./log.ts";

const ORIGIN = "http://127.0.0.1";

export async function local(): Promise<Transport> {
  const store = await openStore();
  const told = new Set<string>();
  const refresh = async () => {
    for (const problem of (await takeInSpool(store)).problems) {
      if (!told.has(problem)) warn(problem);
      told.add(problem);
    }
  };
  await refresh();

  // There is no server whose log could hold the cause, so the command gets it.
  const api = createApi((fault) => {
    throw fault;
  });
  return {
    store,
    refresh,
    async send(method, path, { body, type } = {}) {
      const init = { method, body, headers: type ? { "content-type": type } : {}, duplex: "half" } as RequestInit;
      const response = await api.fetch(new Request(ORIGIN + path, init), {
        store,
        principal: LOCAL,
        publicUrl: ORIGIN,
      });
      return { status: response.status, body: (response.body ?? new Blob().stream()) as AsyncIterable<Uint8Array> };
    },
    close: () => store.close(),
  };
}
