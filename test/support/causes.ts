/** Runs whose tasks read variables, so that a failure has causes. */
import { RunBuilder } from "./events.ts";

/** Each run starts a minute after the one before. */
export const clock = { now: Date.now() - 86_400_000 };

export const reads = (variables, more = {}) => ({
  inputs: {
    variables: Object.entries(variables).map(([name, value]) => ({
      name,
      value,
      origin: "group_vars",
      group: "all",
      file: "group_vars/all.yml",
      line: 1,
    })),
    ...more,
  },
});

export const begin = (project, start = {}) => {
  clock.now += 60_000;
  return new RunBuilder({ at: clock.now, project, ansible_version: "2.18.1", ...start });
};

/** Four tasks on web1, each reading one variable. The first and the third change the host. */
export function deploy(
  project,
  outcome,
  { far = 1, quiet = 1, near = 1, own = 1, later = 1, error = "refused", start = {} }: any = {},
) {
  const run = begin(project, start);
  run.task("Far").result("web1", "changed", {}, reads({ far }));
  run.task("Quiet").result("web1", "ok", {}, reads({ quiet }));
  run.task("Near").result("web1", "changed", {}, reads({ near }));
  run.task("Start").result("web1", outcome, { msg: error }, reads({ own }));
  if (outcome === "ok") run.task("Later").result("web1", "changed", {}, reads({ later }));
  return run.end();
}
