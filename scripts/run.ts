import { type SpawnSyncOptions, spawnSync } from "node:child_process";
import { CHECKOUT } from "./toolbox.ts";

/** Runs a program in the checkout with its output shown, and says whether it succeeded. */
export function succeeds(command: string, args: string[], options: SpawnSyncOptions = {}): boolean {
  const { status, error } = spawnSync(command, args, { cwd: CHECKOUT, stdio: "inherit", ...options });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  return status === 0;
}

export function buildIfStale(): void {
  if (!succeeds(process.execPath, ["--import", "tsx", "scripts/build.ts", "--if-stale"])) process.exit(1);
}
