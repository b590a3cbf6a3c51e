import { isObject, type Json, parseKnownJson } from "../../../db/model/codec/json.ts";
import { UserError } from "../../../db/model/errors.ts";
import { type Router, router } from "../../api/router.ts";
import type { Query } from "../../mcp/tools.ts";
import { log } from "../log.ts";

const MAX_REQUEST_BYTES = 64 * 1024;

/** It keeps no session, so any replica can answer any request. */
export function mcpRoute(api: Router): Router {
  const route = router();
  route.all("/mcp", async ({ req, env }) => {
    const [{ createMcpHandler }, { mcpServer }] = await Promise.all([
      import("../../mcp/http.ts"),
      import("../../mcp/server.ts"),
    ]);
    const get = async (path: string, query: Query): Promise<Json> => {
      const pairs = Object.entries(query).flatMap(([name, values]) =>
        [values ?? []].flat().map((value): [string, string] => [name, String(value)]),
      );
      const response = await api.fetch(
        new Request(`http://127.0.0.1/api/v1/${path}?${new URLSearchParams(pairs)}`),
        env,
      );
      const answer = parseKnownJson(await response.text());
      if (response.ok) return answer;
      throw new UserError(String(isObject(answer) ? answer.detail : response.status));
    };
    const handler = createMcpHandler(() => mcpServer(get), {
      maxRequestBodySize: MAX_REQUEST_BYTES,
      // Nothing ever changes that a client could listen for.
      maxSubscriptions: 0,
      onerror: (error) => log("debug", "MCP request refused", { cause: error.name }),
    });
    return handler.fetch(req.raw);
  });
  return route;
}
