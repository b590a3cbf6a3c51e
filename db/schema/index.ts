export * from "./runs.ts";
