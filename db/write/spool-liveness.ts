/** Whether a spooled run is still being written. The callback's `spool/machine.py` has the same rule and the same tests. */
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { DAY, MINUTE } from "../model/time/duration.ts";

/** A live run renews its file's modification time every 30 seconds. */
const MAX_QUIET_MS = 10 * MINUTE;
/** A machine may sleep for days in the middle of a run. After this long, the process id has gone to another program. */
const MAX_ASLEEP_MS = 7 * DAY;

export interface SpoolMeta {
  url?: string | null;
  pid?: number;
  companion?: number;
  machine?: string;
}

function orEmpty(read: () => string): string {
  try {
    return read().trim();
  } catch {
    return "";
  }
}

/** Equal for two processes only if a process id means the same to both. Containers and NFS share spools. */
export function machineId(): string {
  const boot = orEmpty(() => readFileSync("/proc/sys/kernel/random/boot_id", "ascii"));
  const namespace = orEmpty(() => readlinkSync("/proc/self/ns/pid"));
  return `${hostname()} ${boot} ${namespace}`;
}

function exists(pid: number | undefined): boolean {
  if (!pid || pid <= 0) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Spools of release 0.2 and earlier do not name their machine, so either sign of life counts for them. */
export function isAlive(meta: SpoolMeta, quietMs: number): boolean {
  const running = quietMs < MAX_ASLEEP_MS && (exists(meta.pid) || exists(meta.companion));
  const renewed = quietMs < MAX_QUIET_MS;
  if (meta.machine === undefined) return running || renewed;
  return meta.machine === machineId() ? running : renewed;
}
