import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { setFlagsFromString } from "node:v8";
import { hasCredentials } from "../../db/access/users.ts";
import { expireSilentRuns } from "../../db/ingest/settle.ts";
import { MINUTE, SECOND } from "../../db/model/duration.ts";
import { messageOf, UserError } from "../../db/model/errors.ts";
import { openStore } from "../../db/open.ts";
import { packagePath, VERSION } from "../../db/package.ts";
import { applyRetention } from "../../db/retention.ts";
import { takeInSpool } from "../../db/spool.ts";
import type { Store } from "../../db/store.ts";
import { type Chore, startChores } from "./chores.ts";
import { type Config, readConfig, type ServeOptions } from "./config.ts";
import { createHandler } from "./handler.ts";
import { createIngestThread } from "./ingest-thread.ts";
import { log, setLogLevel } from "./log.ts";
import { providePageContext } from "./page-context.ts";
import { isLoopback } from "./visit.ts";
import { sendWebhooks } from "./webhook.ts";

/** How long a stop waits for the requests in hand. */
const GRACE = 20 * SECOND;

function choresOf(store: Store, { expireAfter, retention, webhook }: Config, publicUrl: string): Chore[] {
  const started = Date.now();
  const reported = new Set<string>();
  const intake = async () => {
    for (const problem of (await takeInSpool(store)).problems) {
      if (!reported.has(problem)) log("warn", problem);
      reported.add(problem);
    }
  };
  const expire = async () => {
    // While no server was up, no run could be heard.
    if (Date.now() - started < Math.min(expireAfter, 2 * MINUTE)) return;
    const playbooks = await expireSilentRuns(store, expireAfter);
    if (playbooks.length) log("info", "runs expired", { playbooks });
  };
  const chores: Chore[] = [
    { name: "spool intake", every: SECOND / 2, run: intake },
    { name: "expiry", every: Math.min(expireAfter / 4, 30 * SECOND), run: expire },
  ];
  if (retention) {
    const run = async (stopping: AbortSignal) => {
      const runs = await applyRetention(store, retention, stopping);
      if (runs) log("info", "runs pruned", { runs });
    };
    chores.push({ name: "retention", every: Math.min(retention.keepFor ?? MINUTE, MINUTE), run });
  }
  if (webhook)
    chores.push({
      name: "webhook",
      every: SECOND,
      run: (stopping) => sendWebhooks(store, webhook, publicUrl, stopping),
    });
  return chores;
}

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

async function refuseOpenServer(store: Store, { host, allowAnonymous, userHeader }: Config): Promise<void> {
  if (isLoopback(host) || allowAnonymous || userHeader || (await hasCredentials(store))) return;
  throw new UserError(
    `On ${host} anyone could read and delete runs. First run \`playtrail user add\` or \`playtrail token create\`, or pass --allow-anonymous.`,
  );
}

export async function startServer(options: ServeOptions): Promise<{ url: string; stop(): Promise<void> }> {
  const config = readConfig(options);
  setLogLevel(config.logLevel);
  // On a machine with much memory V8 lets a heap grow fourfold before it collects.
  setFlagsFromString("--heap-growing-percent=60");
  const store = await openStore();
  providePageContext({ store, basePath: config.basePath, packageRoot: packagePath() });
  const writer = createIngestThread();
  // Longer than the idle time of nginx and of cloud load balancers, which would otherwise reuse a closing connection.
  const server = createServer({ keepAliveTimeout: 95 * SECOND }, createHandler(store, config, writer?.ingest));
  const origin = await refuseOpenServer(store, config)
    .then(() => listen(server, config))
    .catch(async (error) => {
      await store.close();
      throw error;
    });
  const stopChores = startChores(choresOf(store, config, (config.publicOrigin ?? origin) + config.basePath));
  log("info", "started", { version: VERSION, address: origin, database: store.driver.address });

  async function stop(): Promise<void> {
    log("info", "stopping");
    const deadline = Date.now() + GRACE;
    const sweep = setInterval(
      () => (Date.now() < deadline ? server.closeIdleConnections() : server.closeAllConnections()),
      50,
    );
    await Promise.all([stopChores(), new Promise((resolve) => server.close(resolve))]);
    clearInterval(sweep);
    await writer?.close();
    await store.close();
  }
  return { url: origin + config.basePath, stop };
}
