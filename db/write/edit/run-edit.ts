/** One REST write to one run, as events. */

import { and, eq, max, type SQL } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { Row, Writer } from "../../engine/store.ts";
import { invalid, only } from "../../model/errors.ts";
import type { Draft } from "../../model/events/ara-run.ts";
import { REST_SEQ_BASE } from "../../model/events/ranges.ts";
import { eventSchema, FORMAT_VERSION } from "../../model/events/schema.ts";
import { redactEvent } from "../../model/redaction/redact.ts";
import { grantsOf, type Principal } from "../../model/roles.ts";
import { rowsOf } from "../../read/lists/listing.ts";
import { playbooks, type plays, type tasks } from "../../schema/index.ts";
import { authorizeEdit, editsEndedRun, hasEnded, requireOwner } from "../ingest/authorize.ts";
import type { Run } from "../ingest/batch.ts";
import { applyEvents } from "../ingest/index.ts";
import { lockRun } from "../ingest/open-work.ts";

export type PartTable = PgTable & { id: PgColumn; playbookId: PgColumn };

export class RunEdit {
  readonly now = Date.now();
  id: number;
  private readonly uuid: string;
  private seq: number;
  /** An ended run, until this write has been authorized as an edit of it. */
  private guarded: Run | undefined;

  /** Without `stored`, the first events start a new run. */
  constructor(
    readonly tx: Writer,
    private readonly principal: Principal,
    private readonly stored?: Run,
  ) {
    this.id = stored?.id ?? 0;
    this.uuid = stored?.uuid ?? crypto.randomUUID();
    this.seq = Math.max(REST_SEQ_BASE, stored?.received.at(-1)?.[1] ?? 0);
    this.guarded = stored && hasEnded(stored) ? stored : undefined;
  }

  static async open(tx: Writer, principal: Principal, id: number): Promise<RunEdit> {
    const read = () => tx.db.select().from(playbooks).where(eq(playbooks.id, id));
    const [known] = await read();
    if (known) await lockRun(tx, known.uuid);
    // Another write may have had the lock.
    const [run] = await read();
    const isKnown = grantsOf(principal).some(({ project }) => project === null || project === run?.project);
    if (!run || !isKnown) throw invalid({ playbook: [`there is no playbook ${id}`] });
    requireOwner(principal, run, `Playbook ${id}`);
    return new RunEdit(tx, principal, run);
  }

  /** Call for any change but an added label or record. */
  async authorize(): Promise<void> {
    if (this.guarded) await authorizeEdit(this.tx, this.principal, this.guarded);
    this.guarded = undefined;
  }

  async apply(...drafts: Draft[]): Promise<void> {
    if (!drafts.length) return;
    const events = drafts.map((draft) =>
      eventSchema.parse({ v: FORMAT_VERSION, run: this.uuid, seq: ++this.seq, ...draft }),
    );
    for (const event of events) {
      if (this.guarded && (await editsEndedRun(this.tx, this.guarded, redactEvent(event)))) await this.authorize();
    }
    const { name: owner, grants } = this.principal;
    const { runs } = await applyEvents(this.tx, events, { redact: true, owner, grants });
    this.id = only(runs).id;
  }

  /** Writes what no event can say. The values must be redacted. */
  async set<Table extends PgTable & { id: PgColumn }>(
    table: Table,
    id: number,
    values: Partial<Row<Table>>,
  ): Promise<void> {
    await this.authorize();
    await this.tx.db
      .update(table as PgTable)
      .set({ ...values, updated: this.now })
      .where(eq(table.id, id));
    // Live pages watch the run's revision.
    await this.apply({ type: "run.update", at: this.now });
  }

  async find<Table extends PartTable>(table: Table, where: SQL): Promise<Row<Table> | undefined> {
    const rows = await this.tx.db
      .select()
      .from(table as PgTable)
      .where(and(eq(table.playbookId, this.id), where));
    return rows[0] as Row<Table> | undefined;
  }

  async row<Table extends PgTable & { id: PgColumn }>(table: Table, id: number): Promise<Row<Table>> {
    return only(await rowsOf(this.tx, table, [id])) as Row<Table>;
  }

  /** The part of this run that a field of the request names. */
  async named<Table extends PartTable>(table: Table, field: string, id = 0): Promise<Row<Table>> {
    const row = await this.find(table, eq(table.id, id));
    if (!row) throw invalid({ [field]: [`${id} is not the id of one in playbook ${this.id}`] });
    return row;
  }

  async highest(table: PartTable, column: PgColumn): Promise<number> {
    const [found] = await this.tx.db
      .select({ value: max(column) })
      .from(table)
      .where(eq(table.playbookId, this.id));
    return Number(found?.value ?? 0);
  }

  async nextNumber(table: typeof plays | typeof tasks): Promise<number> {
    return (
      Math.max(await this.highest(table, table.number), this.stored?.source === "callback" ? REST_SEQ_BASE : 0) + 1
    );
  }
}

/** `given`, unless the request left the field out. Null is a value. */
export const or = <Value>(given: Value | undefined, stored: Value): Value => (given === undefined ? stored : given);
