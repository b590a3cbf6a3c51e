/**
 * Notices when a database's files are deleted, replaced or overwritten under an open connection. SQLite does not, and
 * would go on committing what the next start cannot find.
 */
import { fstatSync, openSync, readSync, realpathSync, renameSync, type Stats, statSync } from "node:fs";

const SIDE_FILES = ["-wal", "-shm"];
// Offsets in the file's header, from sqlite.org/fileformat.html.
const WRITE_VERSION = 18;
const USER_VERSION = 60;
const WAL_MODE = 2;
/** More commits than can lie between two checks. Each database starts counting at a random number. */
const MAX_COMMITS = 2 ** 24;

const identityOf = ({ dev, ino }: Stats): string => `${dev} ${ino}`;

function identityAt(path: string): string | undefined {
  try {
    return identityOf(statSync(path));
  } catch {
    return undefined;
  }
}

/**
 * Closing any descriptor of a file drops all of the process's POSIX locks on it, SQLite's included. Another program
 * would then think itself alone, and delete the log. So these descriptors are never closed.
 */
const descriptors = new Map<string, number>();
const paths = new Set<string>();

function keepOpen(path: string): number {
  const identity = identityAt(path);
  // SQLite would make a new file readable by all, and gives its side files the same mode.
  const descriptor = descriptors.get(identity ?? "") ?? openSync(path, identity ? "r" : "a+", 0o600);
  descriptors.set(identityOf(fstatSync(descriptor)), descriptor);
  return descriptor;
}

/** Whether this process has the file open as a database, or as a side file of one. Nothing else here may open it. */
export function isDatabaseInUse(path: string): boolean {
  const identity = identityAt(path);
  const inUse = [...paths].flatMap((database) => [database, ...SIDE_FILES.map((suffix) => database + suffix)]);
  return identity !== undefined && inUse.some((file) => identityAt(file) === identity);
}

export interface FileFault {
  cause: string;
  /** The file itself has other contents now, into which the log must never be written back. */
  overwritten: boolean;
}

export class DatabaseFiles {
  /** Symbolic links are resolved, as SQLite does to place the side files. */
  readonly path: string;
  private readonly descriptor: number;
  private readonly identities = new Map<string, string>();
  private commits: number | undefined;

  constructor(private readonly givenPath: string) {
    this.descriptor = keepOpen(givenPath);
    this.path = realpathSync(givenPath);
    this.identities.set(givenPath, identityOf(fstatSync(this.descriptor)));
    paths.add(this.path);
  }

  /** The count of commits that have reached the file itself. Undefined for a new file, and for a backup. */
  private writtenCommits(): number | undefined {
    const header = Buffer.alloc(100);
    readSync(this.descriptor, header, 0, header.length, 0);
    return header[WRITE_VERSION] === WAL_MODE ? header.readInt32BE(USER_VERSION) : undefined;
  }

  /** SQLite would replay the log into a backup that was put in the database's place, and so damage it. */
  hasForeignLog(): boolean {
    const logSize = statSync(`${this.path}-wal`, { throwIfNoEntry: false })?.size;
    return Boolean(logSize) && fstatSync(this.descriptor).size > 0 && this.writtenCommits() === undefined;
  }

  private wasOverwritten(): boolean {
    const before = this.commits;
    this.commits = this.writtenCommits();
    if (before === undefined) return false;
    if (this.commits === undefined) return true;
    // Zero is a file that has not begun counting. The count wraps around at 32 bits.
    return before !== 0 && (this.commits - before) >>> 0 > MAX_COMMITS;
  }

  fault(): FileFault | undefined {
    for (const file of [this.givenPath, ...SIDE_FILES.map((suffix) => this.path + suffix)]) {
      const known = this.identities.get(file);
      const now = identityAt(file);
      if (known && now !== known) {
        return { cause: `${file} was ${now ? "replaced" : "deleted or moved"}`, overwritten: false };
      }
      if (now) this.identities.set(file, now);
    }
    return this.wasOverwritten() ? { cause: `${this.givenPath} was overwritten`, overwritten: true } : undefined;
  }

  /** They belong to the file's former contents. */
  setSideFilesAside(): void {
    for (const file of SIDE_FILES.map((suffix) => this.path + suffix)) {
      if (identityAt(file)) renameSync(file, `${file}.stale`);
    }
  }
}
