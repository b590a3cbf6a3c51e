import { once } from "node:events";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { mcpServer } from "./server.ts";

/** Until the client closes stdin. */
export async function serveOnStdio(get: Parameters<typeof mcpServer>[0]): Promise<void> {
  const running = new Set<Promise<unknown>>();
  const handle = serveStdio(() =>
    mcpServer((path, query) => {
      const answer = get(path, query);
      const done = answer.catch(() => {}).finally(() => running.delete(done));
      running.add(done);
      return answer;
    }),
  );
  await once(process.stdin, "end");
  // The database must not be closed under a request.
  await Promise.all(running);
  await handle.close();
}
