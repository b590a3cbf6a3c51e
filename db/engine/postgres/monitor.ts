/**
 * Asks Postgres how it is, on a connection of its own. A statement cannot simply be given a timeout, since it may
 * rightly wait minutes for a lock. So when one waits, the monitor finds out whether anything is still working on it.
 */
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import type { UserError } from "../../model/errors.ts";
import { unavailable } from "../driver.ts";
import type { Destination } from "./targets.ts";

const PROBE_EVERY_MS = 1000;
/** Counted in ticks, which a busy event loop stretches, so that its own stall is not taken for the server's. */
const TICK_MS = 100;
const SILENT_AFTER_TICKS = 32;
/** Probes in a row that find nothing working on a statement. A large one is idle there while it is being sent. */
const LOST_AFTER_PROBES = 8;
const TOO_MANY_CONNECTIONS = "53300";

export interface Status {
  readOnly: boolean;
  encoding: string;
  /** The processes that are working on a statement. */
  busy: number[];
}

const STATUS = `select current_setting('transaction_read_only') = 'on' as "readOnly",
  current_setting('server_encoding') as encoding,
  array(select pid from pg_stat_activity where coalesce(state, '') not like 'idle%') as busy`;

interface Waiter {
  since: number;
  /** The server's process, where it is known. */
  pid: number | undefined;
  idleProbes: number;
  reject(error: UserError): void;
}

const silent = () => unavailable("Postgres does not answer.");
export const isCrowded = (error: unknown): boolean => (error as pg.DatabaseError).code === TOO_MANY_CONNECTIONS;

async function statusAt(target: pg.ClientConfig): Promise<Status> {
  const client = new pg.Client({ ...target, query_timeout: target.connectionTimeoutMillis }).on("error", () => {});
  try {
    await client.connect();
    return (await client.query(STATUS)).rows[0];
  } finally {
    client.end().catch(() => {});
  }
}

/** Whether the same server may accept the connection with the other choice of TLS. */
const mayBeTls = (error: unknown): boolean =>
  error instanceof pg.DatabaseError ? error.code === "28000" : /ssl|tls|certificate/i.test(String(error));

export class Monitor {
  private chosen = 0;
  private latest: { status: Promise<Status>; inTime: Promise<Status>; ended: number } | undefined;
  private readonly waiters = new Set<Waiter>();
  private answers = 0;
  private watching = false;

  /** `destination` is called for each new connection, so that rotated credentials need no restart. */
  constructor(private readonly destination: () => Destination) {}

  /** The way to connect that worked last. */
  target(): pg.ClientConfig | undefined {
    const { targets } = this.destination();
    return targets[this.chosen] ?? targets[0];
  }

  private async findServer(): Promise<Status> {
    const { targets, writableOnly } = this.destination();
    const failedServers = new Set<string>();
    let failure: unknown;
    for (const at of new Set([this.chosen % targets.length, ...targets.keys()])) {
      const target = targets[at] ?? {};
      const server = `${target.host} ${target.port}`;
      if (failedServers.has(server)) continue;
      try {
        const status = await statusAt(target);
        if (writableOnly && status.readOnly) throw unavailable("Postgres is read-only.");
        this.chosen = at;
        return status;
      } catch (error) {
        if (!mayBeTls(error)) failedServers.add(server);
        if (!failure || !/does not support SSL/.test(String(error))) failure = error;
      }
    }
    throw failure;
  }

  /** Callers share a probe while it lasts, and its answer for a second. */
  private probe(): NonNullable<Monitor["latest"]> {
    if (this.latest && Date.now() - this.latest.ended < PROBE_EVERY_MS) return this.latest;
    const status = this.findServer();
    const isOver = () => probe.ended <= Date.now();
    const deadline = async () => {
      for (let tick = 0; tick < SILENT_AFTER_TICKS && !isOver(); tick++) await sleep(TICK_MS, null, { ref: false });
      throw silent();
    };
    const probe = { status, inTime: status, ended: Number.POSITIVE_INFINITY };
    probe.inTime = Promise.race([status, deadline()]);
    probe.inTime.catch(() => {});
    status.catch(() => {}).finally(() => Object.assign(probe, { ended: Date.now(), inTime: status }));
    this.latest = probe;
    return probe;
  }

  /** For the first connection, which may have to wake the server. */
  firstStatus(): Promise<Status> {
    return this.probe().status;
  }

  /** Answers within four seconds. It also finds the next server that works, after a failover. */
  status(): Promise<Status> {
    return this.probe().inTime;
  }

  private async checkWaiters(overdue: Waiter[]): Promise<void> {
    const answersBefore = this.answers;
    try {
      const { busy } = await this.status();
      for (const waiter of overdue) {
        waiter.idleProbes = waiter.pid === undefined || busy.includes(waiter.pid) ? 0 : waiter.idleProbes + 1;
        if (waiter.idleProbes >= LOST_AFTER_PROBES) waiter.reject(unavailable("its connection was lost."));
      }
    } catch (error) {
      // A server that refuses new connections, or is slow to take them, may still serve those it has.
      if (error instanceof pg.DatabaseError || this.answers > answersBefore) return;
      for (const waiter of this.waiters) waiter.reject(silent());
    }
  }

  private async watchWaiters(): Promise<void> {
    this.watching = true;
    while (this.waiters.size) {
      await sleep(PROBE_EVERY_MS, null, { ref: false });
      const overdue = [...this.waiters].filter(({ since }) => Date.now() - since > PROBE_EVERY_MS / 2);
      if (overdue.length) await this.checkWaiters(overdue);
    }
    this.watching = false;
  }

  /** Gives what `work` gives, unless the server goes silent or forgets the connection. */
  watch<T>(work: Promise<T>, pid?: number): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const waiter: Waiter = {
        since: Date.now(),
        pid,
        idleProbes: 0,
        reject: (error) => {
          this.waiters.delete(waiter);
          reject(error);
        },
      };
      this.waiters.add(waiter);
      if (!this.watching) void this.watchWaiters();
      const answered = (value: T) => {
        // Getting an idle connection from the pool is no answer of the server's.
        if (pid !== undefined) this.answers++;
        resolve(value);
      };
      work.then(answered, reject).finally(() => this.waiters.delete(waiter));
    });
  }
}
