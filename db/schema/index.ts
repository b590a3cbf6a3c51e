export * from "./access.ts";
export * from "./announcements.ts";
export * from "./runs.ts";
