export * from "./access.ts";
export * from "./fleet.ts";
export * from "./outbox.ts";
export * from "./results.ts";
export {
  deletedRuns,
  files,
  hosts,
  labels,
  playbookLabels,
  playbooks,
  plays,
  records,
  runTotals,
  tasks,
} from "./runs.ts";
export * from "./settings.ts";
