import { randomInt } from "node:crypto";
import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import Database from "better-sqlite3";
import { UserError } from "../../model/errors.ts";
import { type Connection, type Driver, type Transaction, unavailable, type WriteOptions } from "../driver.ts";
import { DiskSpace } from "./disk-space.ts";
import { DatabaseFiles, type FileFault } from "./files.ts";
import { explained, isWriteFailure, statementsOn, whenFree } from "./statements.ts";

/** The `application_id` of a database that `playtrail move` has copied. It is stored: never change it. */
export const MOVED = 0x4d4f5645;
const PAGE_BYTES = 4096;
/** What the side files take when they are made. */
const ROOM_TO_OPEN = 256 * 1024;

type Work<T> = (tx: Transaction) => Promise<T>;
type WriteConnection = { connection: Database.Database; tx: Transaction };

function connect(path: string, timeout: number): Database.Database {
  try {
    return new Database(path, { timeout, fileMustExist: true });
  } catch (error) {
    if (!/bindings file|better_sqlite3\.node|did not self-register/.test(String(error))) throw error;
    throw new UserError(
      "SQLite's driver is not built for this Node. Install Playtrail again, with --allow-scripts=better-sqlite3.",
    );
  }
}

const pragma = (connection: Database.Database, name: string) => Number(connection.pragma(name, { simple: true }));

function refuseIfMoved(connection: Database.Database): void {
  if (pragma(connection, "application_id") !== MOVED) return;
  throw unavailable("it was moved to Postgres. Point PLAYTRAIL_DB there, or run `playtrail move --undo`.");
}

/** Plain functions, so that a test can wrap any of them. */
export async function openSqlite(path: string): Promise<Driver> {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const files = new DatabaseFiles(path);
  if (files.hasForeignLog()) {
    throw new UserError(`${files.path}-wal is left from another database. Remove it and the -shm file beside it.`);
  }
  const disk = new DiskSpace(files.path);
  if (disk.free() < ROOM_TO_OPEN) disk.releaseReserve();
  /** How much is written to the log at a time. Writing it back takes as much room again. */
  const stepPages = Math.max(16, Math.floor(disk.margin / 4 / PAGE_BYTES));

  const reader = connect(path, 10_000);
  reader.pragma("cache_size = -16000");
  reader.pragma("query_only = on");
  const reading = statementsOn(reader);
  let writer: WriteConnection | undefined;
  let fault: FileFault | undefined;

  /** Leaves the files so that the next start finds each database whole. */
  function contain({ overwritten }: FileFault): void {
    try {
      if (overwritten) files.setSideFilesAside();
      else reader.pragma("wal_checkpoint(truncate)");
    } catch {
      // The fault is reported either way.
    }
  }

  function requireFiles(): void {
    if (!fault) {
      fault = files.fault();
      if (fault) contain(fault);
    }
    if (fault) throw unavailable(`${fault.cause} while it was in use. Restart Playtrail.`);
  }

  // Opened at the first write, so that a database which is refused stays untouched.
  async function openWriter(): Promise<WriteConnection> {
    const connection = connect(path, 0);
    await whenFree(() => {
      if (pragma(connection, "page_count") === 0) connection.pragma("auto_vacuum = incremental");
      connection.pragma("journal_mode = wal");
    });
    connection.pragma("synchronous = full");
    connection.pragma("foreign_keys = on");
    connection.pragma("cache_size = -16000");
    connection.pragma(`journal_size_limit = ${2 * stepPages * PAGE_BYTES}`);
    connection.pragma(`wal_autocheckpoint = ${stepPages}`);
    return { connection, tx: statementsOn(connection) };
  }

  let queue: Promise<unknown> = Promise.resolve();
  function inTurn<T>(work: (writer: WriteConnection) => Promise<T>): Promise<T> {
    const turn = queue.then(async () => {
      requireFiles();
      writer ??= await openWriter();
      return work(writer);
    });
    // The pause lets waiting readers in between two writes.
    queue = turn.catch(() => {}).then(() => setImmediate());
    return turn.catch((error) => Promise.reject(explained(error, path)));
  }

  async function commit<T>({ connection, tx }: WriteConnection, work: Work<T>, options: WriteOptions): Promise<T> {
    await whenFree(() => connection.exec("begin immediate"));
    const commits = pragma(connection, "user_version");
    let result: T;
    try {
      if (!options.evenIfMoved) refuseIfMoved(connection);
      result = await work(tx);
      // By this count, `DatabaseFiles` tells an older copy from the file that it knows.
      connection.pragma(`user_version = ${commits ? (commits + 1) | 0 : randomInt(1, 2 ** 30)}`);
      connection.exec("commit");
    } finally {
      if (connection.inTransaction) connection.exec("rollback");
    }
    if (!commits) connection.pragma("wal_checkpoint(passive)");
    requireFiles();
    return result;
  }

  /** Gives some free pages back to the file system, and says whether more are left. */
  async function shrink({ connection }: WriteConnection): Promise<boolean> {
    const checkpoint = () => connection.pragma(`wal_checkpoint(${disk.isLow() ? "truncate" : "passive"})`);
    const before = pragma(connection, "freelist_count");
    if (!before) return false;
    await whenFree(() => connection.exec(`pragma incremental_vacuum(${stepPages})`));
    checkpoint();
    const left = pragma(connection, "freelist_count");
    return left > 0 && left < before;
  }

  async function transaction<T>(work: Work<T>, options: WriteOptions): Promise<T> {
    const result = await inTurn(async (writer) => {
      if (options.addsRuns) disk.requireRoom();
      try {
        return await commit(writer, work, options);
      } catch (error) {
        // Also a login, since an admin has to get in before deleting anything.
        if (options.addsRuns || !isWriteFailure(error) || !disk.releaseReserve()) throw error;
        return commit(writer, work, options);
      }
    });
    for (let more = options.freesSpace; more; ) {
      if (disk.isLow()) disk.releaseReserve();
      // The delete is committed. Pages that cannot be given back now are used again, or go with the next one.
      more = await inTurn(shrink).catch(() => false);
      // Other processes and threads poll for the lock, and would never find it free.
      await setTimeout(10);
    }
    return result;
  }

  const query: Connection["query"] = async (...statement) => {
    requireFiles();
    return reading.query(...statement).catch((error) => Promise.reject(explained(error, path)));
  };

  return {
    engine: "sqlite",
    address: path,
    warnings: [],
    query,
    transaction,
    maintain: (sql) => inTurn(({ connection }) => whenFree(() => connection.exec(sql))),
    requireIntact: requireFiles,
    async checkHealth() {
      requireFiles();
      refuseIfMoved(reader);
      disk.requireRoom();
    },
    async keepReserve() {
      requireFiles();
      await disk.keepReserve();
    },
    async close() {
      await queue;
      fault ??= files.fault();
      // Closing would write the log back.
      if (fault?.overwritten) return contain(fault);
      reader.close();
      writer?.connection.close();
    },
  };
}
