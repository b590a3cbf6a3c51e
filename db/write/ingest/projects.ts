/** Which projects a sender may record into. */
import { UserError } from "../../model/errors.ts";
import { type Grant, holds } from "../../model/roles.ts";
import type { Run } from "./batch.ts";

/** A sender without grants is not limited to any projects. */
export const mayRecord = (grants: Grant[] | null | undefined, project: string): boolean =>
  holds({ role: "record", grants }, "record", project);

/** The message leaves out the run's own project, to which a rename may have given a name that the sender must not see. */
export function requireProject(grants: Grant[] | null | undefined, run: Pick<Run, "uuid" | "project">): void {
  if (mayRecord(grants, run.project)) return;
  const allowed = (grants ?? []).filter(({ role }) => role !== "read").map(({ project }) => project);
  const cause = `This token may record only into ${allowed.join(", ")}, and run ${run.uuid} belongs to another project.`;
  throw new UserError(`${cause} PLAYTRAIL_PROJECT names a run's project.`, 403, {
    code: "wrong_project",
    run: run.uuid,
  });
}
