/** The official SDK's client, over each transport. */
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { bearer } from "./http.ts";

async function agentOn(transport, options = {}) {
  const client = new Client({ name: "test", version: "1" }, options);
  await client.connect(transport);
  const call = async (name, input = {}) => {
    const { content, isError = false } = await client.callTool({ name, arguments: input });
    const { text } = content[0] as any;
    return { text, isError, json: isError ? undefined : JSON.parse(text) };
  };
  return { client, call, close: () => client.close() };
}

export const agentOverHttp = (url, token?, options?) =>
  agentOn(
    new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit: { headers: token ? bearer(token) : {} } }),
    options,
  );

export const agentOverStdio = (env) =>
  agentOn(new StdioClientTransport({ command: process.execPath, args: [process.env.TEST_PROGRAM, "mcp"], env }));
