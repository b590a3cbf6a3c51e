/** One REST write to one run, as events. */
import { and, eq, max, type SQL } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import { applyEvents } from "../../../../db/ingest/index.ts";
import { lockRun } from "../../../../db/ingest/settle.ts";
import type { Draft } from "../../../../db/model/ara-run.ts";
import { UserError } from "../../../../db/model/errors.ts";
import { eventSchema, FORMAT_VERSION } from "../../../../db/model/events.ts";
import type { Principal } from "../../../../db/model/roles.ts";
import { rowsOf } from "../../../../db/queries/lists/listing.ts";
import { playbooks, type plays, type tasks } from "../../../../db/schema/index.ts";
import type { Row, Writer } from "../../../../db/store.ts";
import { only } from "../readers.ts";
import { invalid } from "../validate.ts";

/** Playtrail's callback may still be sending the run, so REST writes number themselves far above it. */
const HIGH = 2 ** 40;

export type PartTable = PgTable & { id: PgColumn; playbookId: PgColumn };

export class RunEdit {
  readonly now = Date.now();
  private seq: number;

  private constructor(
    readonly tx: Writer,
    private readonly principal: Principal,
    readonly run: Pick<Row<typeof playbooks>, "id" | "uuid" | "source" | "received">,
  ) {
    this.seq = Math.max(HIGH, run.received.at(-1)?.[1] ?? 0);
  }

  /** For a run that the first events will start. */
  static begin(tx: Writer, principal: Principal): RunEdit {
    return new RunEdit(tx, principal, { id: 0, uuid: crypto.randomUUID(), source: "ara", received: [] });
  }

  static async open(tx: Writer, principal: Principal, id: number): Promise<RunEdit> {
    const { uuid, source, received, owner } = playbooks;
    const read = () =>
      tx.db.select({ id: playbooks.id, uuid, source, received, owner }).from(playbooks).where(eq(playbooks.id, id));
    const [known] = await read();
    if (known) await lockRun(tx, known.uuid);
    // Another write may have had the lock.
    const [run] = await read();
    if (!run) throw invalid({ playbook: [`there is no playbook ${id}`] });
    if (principal.role !== "admin" && run.owner !== principal.name) {
      throw new UserError(`Playbook ${id} was recorded with another token.`, 403);
    }
    return new RunEdit(tx, principal, run);
  }

  async apply(...drafts: Draft[]): Promise<void> {
    if (!drafts.length) return;
    const events = drafts.map((draft) =>
      eventSchema.parse({ v: FORMAT_VERSION, run: this.run.uuid, seq: ++this.seq, ...draft }),
    );
    const { runs } = await applyEvents(this.tx, events, { scrub: true, owner: this.principal.name });
    this.run.id = only(runs).id;
  }

  /** Writes what no event can say. The values must be scrubbed. */
  async set<Table extends PgTable & { id: PgColumn }>(
    table: Table,
    id: number,
    values: Partial<Row<Table>>,
  ): Promise<void> {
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
      .where(and(eq(table.playbookId, this.run.id), where));
    return rows[0] as Row<Table> | undefined;
  }

  async row<Table extends PgTable & { id: PgColumn }>(table: Table, id: number): Promise<Row<Table>> {
    return only(await rowsOf(this.tx, table, [id])) as Row<Table>;
  }

  /** The part of this run that a field of the request names. */
  async named<Table extends PartTable>(table: Table, field: string, id = 0): Promise<Row<Table>> {
    const row = await this.find(table, eq(table.id, id));
    if (!row) throw invalid({ [field]: [`${id} is not the id of one in playbook ${this.run.id}`] });
    return row;
  }

  async highest(table: PartTable, column: PgColumn): Promise<number> {
    const [found] = await this.tx.db
      .select({ value: max(column) })
      .from(table)
      .where(eq(table.playbookId, this.run.id));
    return Number(found?.value ?? 0);
  }

  async nextNumber(table: typeof plays | typeof tasks): Promise<number> {
    return Math.max(await this.highest(table, table.number), this.run.source === "callback" ? HIGH : 0) + 1;
  }
}

/** `given`, unless the request left the field out. Null is a value. */
export const or = <Value>(given: Value | undefined, stored: Value): Value => (given === undefined ? stored : given);
