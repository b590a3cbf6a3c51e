/** Runs the callback's own commands, so that a controller with Node and one without give the same answers. */
import { spawnSync } from "node:child_process";
import { UserError } from "../../db/model/errors.ts";
import { packagePath } from "../../db/package.ts";

export function askTool<Row>(...args: string[]): Row[] {
  const command = ["-I", "-S", "-B", packagePath("callback/playtrail.py"), "--json", ...args];
  const { error, status, stdout, stderr } = spawnSync("python3", command, { encoding: "utf8", maxBuffer: 2 ** 28 });
  if (error) throw new UserError("python3 was not found on the PATH. This needs version 3.9 or later.");
  if (status !== 0) throw new UserError(stderr.trim().split("\n").at(-1) || "python3 ended without an answer.");
  return JSON.parse(stdout);
}
