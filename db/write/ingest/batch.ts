import { storable } from "../../engine/driver.ts";
import type { Row, Writer } from "../../engine/store.ts";
import { groupBy } from "../../model/collections.ts";
import type { EventOf, RunEvent } from "../../model/events/schema.ts";
import { files, hosts, type playbooks, plays, type results, tasks } from "../../schema/index.ts";
import type { IngestOptions } from "./index.ts";
import { Tracked } from "./tracked.ts";

export type Run = Row<typeof playbooks>;

export type HostRows = Tracked<typeof hosts, string>;
export const newHostRows = (tx: Writer): HostRows => new Tracked(tx, hosts, (host) => host.name);

/** One run's new events, and the rows that they touch. */
export class Batch {
  readonly files;
  readonly plays;
  readonly tasks;
  readonly hosts;
  /** Once they are stored, in the order of their events. */
  readonly results: Row<typeof results>[] = [];
  private readonly byType: Map<string, RunEvent[]>;

  constructor(
    readonly tx: Writer,
    readonly run: Run,
    readonly events: RunEvent[],
    readonly now: number,
    readonly options: IngestOptions,
  ) {
    this.files = new Tracked(tx, files, (file) => file.path);
    this.plays = new Tracked(tx, plays, (play) => play.number);
    this.tasks = new Tracked(tx, tasks, (task) => task.number);
    this.hosts = options.heldHosts ?? newHostRows(tx);
    this.byType = groupBy(events, (event) => event.type);
  }

  of<Type extends RunEvent["type"]>(type: Type): EventOf<Type>[] {
    return (this.byType.get(type) ?? []) as EventOf<Type>[];
  }

  /** The fields that each new row of the run begins with. */
  get base(): { playbookId: number; created: number; updated: number } {
    return { playbookId: this.run.id, created: this.now, updated: this.now };
  }

  /** Names are looked up as the database will give them back. */
  host(name: string): Row<typeof hosts> {
    return this.hosts.get(storable(name));
  }
}

interface Span {
  started: number;
  ended: number | null;
  duration: number | null;
}

/** While something runs, its duration reaches to its latest event. That is its end if no other comes. */
export function stretch(span: Span, at: number): void {
  span.duration = Math.max(span.duration ?? 0, at - span.started);
  if (span.ended !== null) span.ended = span.started + span.duration;
}

export function close(span: Span, at: number): void {
  span.ended = at;
  stretch(span, at);
}

/** Moves the start, as a late event does to a placeholder, and leaves the end where it is. */
export function restart(span: Span, started: number): void {
  const reached = span.started + (span.duration ?? 0);
  span.started = started;
  if (span.duration === null) return;
  span.duration = 0;
  stretch(span, reached);
}
