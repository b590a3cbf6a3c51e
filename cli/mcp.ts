import type { Command } from "commander";
import type { Json } from "../db/model/codec/json.ts";
import { addExamples } from "./arguments.ts";
import { addConnectionOptions, withClient } from "./connection.ts";

export function addMcp(program: Command): void {
  const mcp = program.command("mcp").description("let an AI agent read the history: an MCP server on stdin and stdout");
  addConnectionOptions(mcp).action(async (options) => {
    const { serveOnStdio } = await import("../app/mcp/stdio.ts");
    await withClient(options, (client) =>
      serveOnStdio(async (path, query) => {
        await client.refresh();
        return client.get<Json>(path, query);
      }),
    );
  });
  addExamples(mcp, "playtrail mcp", "PLAYTRAIL_TOKEN=... playtrail mcp --server https://playtrail.example.org");
}
