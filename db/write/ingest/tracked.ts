import type { PgTable } from "drizzle-orm/pg-core";
import type { NewRow, Row, Writer } from "../../engine/store.ts";

type WithId<Table extends PgTable> = Row<Table> & { id: number; updated?: number };

/**
 * Rows of one run that are changed in memory and written back once, so that statements do not grow with events.
 * The static methods write for many runs at once, so that statements do not grow with runs either.
 */
export class Tracked<Table extends PgTable, Name> {
  private readonly byName = new Map<Name, WithId<Table>>();
  private readonly byId = new Map<number, WithId<Table>>();
  private readonly asLoaded = new Map<WithId<Table>, WithId<Table>>();
  private planned: NewRow<Table>[] = [];

  constructor(
    private readonly tx: Writer,
    private readonly table: Table,
    private readonly nameOf: (row: Row<Table>) => Name,
  ) {}

  track(rows: Row<Table>[]): void {
    for (const row of rows as WithId<Table>[]) {
      if (this.byName.has(this.nameOf(row))) continue;
      this.byName.set(this.nameOf(row), row);
      this.byId.set(row.id, row);
      this.asLoaded.set(row, { ...row });
    }
  }

  /** Makes a row for each name that has none, and returns their number. `insertPlanned` stores them. */
  plan(names: Iterable<Name>, make: (name: Name) => NewRow<Table>): number {
    this.planned = [...new Set(names)].filter((name) => !this.byName.has(name)).map(make);
    return this.planned.length;
  }

  static async insertPlanned<Table extends PgTable, Name>(all: Tracked<Table, Name>[]): Promise<void> {
    const [first] = all;
    if (!first) return;
    const rows = all.flatMap(({ planned }) => planned);
    const stored = await first.tx.insert(first.table, rows);
    for (const tracked of all) {
      tracked.track(stored.splice(0, tracked.planned.length));
      tracked.planned = [];
    }
  }

  /** Inserts a row for each name that has none, and returns their number. */
  async ensure(names: Iterable<Name>, make: (name: Name) => NewRow<Table>): Promise<number> {
    const count = this.plan(names, make);
    await Tracked.insertPlanned([this]);
    return count;
  }

  find(name: Name): WithId<Table> | undefined {
    return this.byName.get(name);
  }

  findById(id: number): WithId<Table> | undefined {
    return this.byId.get(id);
  }

  get(name: Name): WithId<Table> {
    const row = this.byName.get(name);
    if (!row) throw new Error(`row ${name} was not loaded`);
    return row;
  }

  get all(): WithId<Table>[] {
    return [...this.byName.values()];
  }

  /** Returns the rows that differ from what is stored, and adds the names of those fields to `fields`. */
  private takeChanged(fields: Set<string>, now: number): WithId<Table>[] {
    const changed = this.all.filter((row) => {
      const before: Record<string, unknown> = this.asLoaded.get(row) ?? {};
      let differs = false;
      for (const field in row) {
        if (row[field as keyof typeof row] === before[field]) continue;
        fields.add(field);
        differs = true;
      }
      return differs;
    });
    for (const row of changed) {
      if ("updated" in row) row.updated = now;
      this.asLoaded.set(row, { ...row });
    }
    return changed;
  }

  static async saveAll<Table extends PgTable, Name>(all: Tracked<Table, Name>[], now: number): Promise<void> {
    const [first] = all;
    const fields = new Set<string>();
    const changed = all.flatMap((tracked) => tracked.takeChanged(fields, now));
    if (first && changed.length) await first.tx.save(first.table, changed, [...fields, "updated"]);
  }

  save(now: number): Promise<void> {
    return Tracked.saveAll([this], now);
  }
}
