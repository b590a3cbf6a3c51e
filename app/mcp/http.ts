// In a module of its own, so that the SDK loads with the first request, and the bundle has only what this needs of it.
export { createMcpHandler } from "@modelcontextprotocol/server";
