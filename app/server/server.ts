import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { openStore } from "../../db/engine/open.ts";
import { limitedTo } from "../../db/engine/project-limit.ts";
import { messageOf, UserError } from "../../db/model/errors.ts";
import { SECOND } from "../../db/model/time/duration.ts";
import { packagePath, VERSION } from "../../db/package.ts";
import { finishDeletes } from "../../db/write/delete.ts";
import { currentPolicy, describePolicy } from "../../db/write/retention.ts";
import { decideAccess } from "./auth/anonymous.ts";
import { type Config, readConfig, type ServeOptions } from "./config.ts";
import { createHandler } from "./http/handler.ts";
import { providePageContext } from "./http/page-context.ts";
import { createIntake } from "./intake.ts";
import { backgroundJobs } from "./jobs/index.ts";
import { startJobs } from "./jobs/schedule.ts";
import { log, setLogLevel } from "./log.ts";
import { unknownSettings } from "./unknown-settings.ts";

/** How long a stop waits for the requests in flight, and then for the database. */
const REQUESTS_TIMEOUT_MS = 15 * SECOND;
const STOP_TIMEOUT_MS = 17 * SECOND;

async function listen(server: Server, { host, port }: Config): Promise<string> {
  const name = host.includes(":") ? `[${host}]` : host;
  try {
    await new Promise<void>((resolve, reject) => server.once("error", reject).listen(port, host, resolve));
  } catch (error) {
    const busy = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    throw new UserError(
      `Cannot listen on ${name}:${port}: ${busy ? "the port is in use. Choose another with --port." : messageOf(error)}`,
    );
  }
  return `http://${name}:${(server.address() as AddressInfo).port}`;
}

export async function startServer(options: ServeOptions): Promise<{ url: string; stop(): Promise<void> }> {
  const config = readConfig(options);
  setLogLevel(config.logLevel);
  // On a machine with much memory V8 lets a heap grow fourfold before it collects.
  setFlagsFromString("--heap-growing-percent=60");
  // The ingest thread and the pages keep the cores busy, and helper threads for each small collection only spin.
  setFlagsFromString("--no-parallel-scavenge");
  const store = await openStore();
  providePageContext({
    storeFor: (projects) => limitedTo(store, projects),
    logins: { passwords: config.passwords, singleSignOn: config.oidc !== undefined },
    notifications: { settingsRule: config.webhook?.rule, hasMail: config.mail !== undefined },
    basePath: config.basePath,
    packageRoot: packagePath(),
  });
  const intake = createIntake(store);
  const stopping = new AbortController();
  const start = async () => {
    const access = await decideAccess(store, config);
    // Before the first request, which would see the results of a run that is gone. The background job reports a fault.
    await finishDeletes(store).catch(() => {});
    const handler = createHandler(store, config, intake, access.needsLogin, stopping.signal);
    // Longer than the idle time of nginx and of cloud load balancers, which would otherwise reuse a closing connection.
    const server = createServer({ keepAliveTimeout: 95 * SECOND }, handler);
    return { server, origin: await listen(server, config), warnings: access.warnings };
  };
  const { server, origin, warnings } = await start().catch(async (error) => {
    await store.close();
    throw error;
  });
  log("info", "started", { version: VERSION, address: origin, database: store.driver.address });
  log("info", describePolicy(await currentPolicy(store)));
  for (const warning of [...warnings, ...unknownSettings()]) log("warn", warning);
  for (const warning of store.driver.warnings) log("warn", `Move to another database: ${warning}`);
  const stopJobs = startJobs(backgroundJobs(store, config, (config.publicOrigin ?? origin) + config.basePath));

  async function finishWork(): Promise<void> {
    const deadline = Date.now() + REQUESTS_TIMEOUT_MS;
    const sweep = setInterval(
      () => (Date.now() < deadline ? server.closeIdleConnections() : server.closeAllConnections()),
      50,
    );
    await Promise.all([stopJobs(), new Promise((resolve) => server.close(resolve))]);
    clearInterval(sweep);
    await intake.close();
    await store.close();
  }

  async function stop(): Promise<void> {
    log("info", "stopping");
    stopping.abort();
    // What is left by then was not acknowledged, so its senders still have it.
    const giveUp = setTimeout(STOP_TIMEOUT_MS).then(() => log("warn", "stopped without waiting for the database"));
    await Promise.race([finishWork(), giveUp]);
  }
  return { url: origin + config.basePath, stop };
}
