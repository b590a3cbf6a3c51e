export * from "./access.ts";
export * from "./runs.ts";
