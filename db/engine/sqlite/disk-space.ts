/**
 * Deleting rows takes room in SQLite's log first, so a full disk could never be emptied. Recording therefore stops
 * while some room is left, and a reserve file holds as much again against other programs.
 */
import { randomBytes } from "node:crypto";
import { rmSync, statfsSync, statSync } from "node:fs";
import { appendFile, truncate } from "node:fs/promises";
import { dirname } from "node:path";
import { unavailable } from "../driver.ts";

const MEGABYTE = 1024 * 1024;
const MAX_MARGIN = 32 * MEGABYTE;

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

export class DiskSpace {
  /** In bytes. A small disk cannot spare the full margin. */
  readonly margin: number;
  private readonly reserve: string;

  constructor(private readonly database: string) {
    const { blocks, bsize } = statfsSync(dirname(database));
    this.margin = Math.min(MAX_MARGIN, Math.floor((blocks * bsize) / 8));
    this.reserve = `${database}-reserve`;
  }

  free(): number {
    const { bavail, bsize } = statfsSync(dirname(this.database));
    return bavail * bsize;
  }

  isLow(): boolean {
    return this.free() < this.margin;
  }

  requireRoom(): void {
    if (!this.isLow()) return;
    const left = (this.free() / MEGABYTE).toFixed(1);
    throw unavailable(`the disk of ${this.database} is full (${left} MB left). Delete runs, or make room.`);
  }

  /** Returns whether there was a reserve to give up. */
  releaseReserve(): boolean {
    const held = sizeOf(this.reserve) > 0;
    if (held) rmSync(this.reserve, { force: true });
    return held;
  }

  /** No delete writes more than the database holds, so a small database needs only a small reserve. */
  async keepReserve(): Promise<void> {
    const wanted = Math.min(this.margin, MEGABYTE + sizeOf(this.database) + sizeOf(`${this.database}-wal`));
    const lacking = wanted - sizeOf(this.reserve);
    if (lacking < -wanted) await truncate(this.reserve, wanted);
    // Random, because some file systems store zeros in no space at all.
    if (lacking > 0 && this.free() - lacking > this.margin * 1.5) {
      await appendFile(this.reserve, randomBytes(lacking), { mode: 0o600 });
    }
  }
}
