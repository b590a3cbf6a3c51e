import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { expireSilentRuns } from "../../db/ingest/settle.ts";
import { DAY, MINUTE, SECOND } from "../../db/model/duration.ts";
import { messageOf, UserError } from "../../db/model/errors.ts";
import { LOCAL } from "../../db/model/roles.ts";
import { openStore } from "../../db/open.ts";
import { packagePath } from "../../db/package.ts";
import { durationSetting } from "../../db/settings.ts";
import { takeInSpool } from "../../db/spool.ts";
import { createApi } from "../api/app.ts";
import { startChores } from "./chores.ts";
import { logFault } from "./log.ts";
import { providePageContext } from "./page-context.ts";
import { createPages } from "./pages.ts";

export interface ServeOptions {
  host: string;
  port: number;
  /** Compile pages on demand, for work on the UI. */
  dev?: boolean;
}

const API_PATHS = /^\/(api|healthcheck|metrics)(\/|$)|\.html$/;

export async function startServer({ host, port, dev = false }: ServeOptions) {
  const silence = durationSetting("EXPIRE_AFTER") ?? 10 * MINUTE;
  const store = await openStore();
  providePageContext({ store, basePath: "", packageRoot: packagePath() });
  const api = createApi((error) => logFault("request failed", error));
  const pages = createPages(dev);
  const server = createServer((request, response) => {
    const bindings = { store, principal: LOCAL, publicUrl: `http://${request.headers.host}` };
    if (API_PATHS.test(request.url?.split("?")[0] ?? "")) {
      getRequestListener((web) => api.fetch(web, bindings), { overrideGlobalObjects: false })(request, response);
    } else pages(request, response, bindings);
  });
  await new Promise<void>((resolve, reject) => server.once("error", reject).listen(port, host, resolve)).catch(
    (error) => {
      throw new UserError(`Cannot listen on ${host}:${port}: ${messageOf(error)}`);
    },
  );
  const stopChores = startChores([
    { name: "spool intake", every: SECOND / 2, run: () => takeInSpool(store) },
    { name: "expiry", every: Math.min(silence / 4, MINUTE), run: () => expireSilentRuns(store, silence, DAY) },
  ]);
  const stop = async () => {
    await Promise.all([stopChores(), new Promise((resolve) => server.close(resolve))]);
    await store.close();
  };
  return { url: `http://${host}:${(server.address() as AddressInfo).port}`, stop };
}
