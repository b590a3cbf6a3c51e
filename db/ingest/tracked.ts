import type { PgTable } from "drizzle-orm/pg-core";
import type { NewRow, Row, Writer } from "../store.ts";

type WithId<Table extends PgTable> = Row<Table> & { id: number; updated?: number };

/** Rows that a batch changes in memory and writes back once, so that its statements do not grow with its events. */
export class Tracked<Table extends PgTable, Name> {
  private readonly byName = new Map<Name, WithId<Table>>();
  private readonly asLoaded = new Map<WithId<Table>, WithId<Table>>();

  constructor(
    private readonly tx: Writer,
    private readonly table: Table,
    private readonly nameOf: (row: Row<Table>) => Name,
  ) {}

  track(rows: Row<Table>[]): void {
    for (const row of rows as WithId<Table>[]) {
      if (this.byName.has(this.nameOf(row))) continue;
      this.byName.set(this.nameOf(row), row);
      this.asLoaded.set(row, { ...row });
    }
  }

  /** Inserts a row for each name that has none. */
  async ensure(names: Iterable<Name>, make: (name: Name) => NewRow<Table>): Promise<number> {
    const missing = [...new Set(names)].filter((name) => !this.byName.has(name));
    this.track(await this.tx.insert(this.table, missing.map(make)));
    return missing.length;
  }

  find(name: Name): WithId<Table> | undefined {
    return this.byName.get(name);
  }

  get(name: Name): WithId<Table> {
    const row = this.byName.get(name);
    if (!row) throw new Error(`row ${name} was not loaded`);
    return row;
  }

  get all(): WithId<Table>[] {
    return [...this.byName.values()];
  }

  async save(now: number): Promise<void> {
    const fields = new Set<string>();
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
    await this.tx.save(this.table, changed, fields.size ? [...fields, "updated"] : []);
  }
}
