export * from "./access.ts";
export * from "./announcements.ts";
export * from "./results.ts";
export {
  files,
  hosts,
  labels,
  latestHosts,
  playbookLabels,
  playbooks,
  plays,
  records,
  runTotals,
  tasks,
} from "./runs.ts";
