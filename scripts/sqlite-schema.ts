/** The SQLite twin of the schema, derived from the Postgres one so that the two cannot drift apart. */
import { getTableName } from "drizzle-orm";
import { getTableConfig, type PgColumn, type PgTable } from "drizzle-orm/pg-core";
import * as sqlite from "drizzle-orm/sqlite-core";

type Tables = Record<string, sqlite.SQLiteTable>;

function columnOf(column: PgColumn) {
  const type = column.getSQLType();
  if (column.generatedIdentity) return sqlite.integer(column.name).primaryKey({ autoIncrement: true });
  const dataType = () => (type === "bytea" ? "blob" : type.startsWith("text") ? "text" : "integer");
  const twin = sqlite.customType({ dataType })(column.name);
  if (column.primary) twin.primaryKey();
  if (column.notNull) twin.notNull();
  if (column.default !== undefined) twin.default(column.default);
  return twin;
}

export function sqliteTables(originals: PgTable[]): Tables {
  const tables: Tables = {};
  const find = (table: string, column: object): sqlite.SQLiteColumn =>
    Reflect.get(tables[table] ?? {}, Reflect.get(column, "name"));

  for (const original of originals) {
    const { name, columns, indexes, foreignKeys, primaryKeys } = getTableConfig(original);
    const twins = Object.fromEntries(columns.map((column) => [column.name, columnOf(column)]));
    tables[name] = sqlite.sqliteTable(name, twins, () => [
      ...indexes.map(({ config }) => {
        const [first, ...rest] = config.columns.map((column) => find(name, column));
        // Each SQLite index ends in the row's id already.
        if (rest.at(-1)?.name === "id") rest.pop();
        if (!first || !config.name) throw new Error(`An index of ${name} needs a name and a column.`);
        const index = (config.unique ? sqlite.uniqueIndex : sqlite.index)(config.name).on(first, ...rest);
        return config.where ? index.where(config.where) : index;
      }),
      ...primaryKeys.map((key) => {
        const [first, ...rest] = key.columns.map((column) => find(name, column));
        if (!first) throw new Error(`The primary key of ${name} needs a column.`);
        return sqlite.primaryKey({ name: key.getName(), columns: [first, ...rest] });
      }),
      ...foreignKeys.map((key) => {
        const { columns, foreignTable, foreignColumns } = key.reference();
        const [own = {}] = columns;
        const [foreign = {}] = foreignColumns;
        return sqlite
          .foreignKey({ columns: [find(name, own)], foreignColumns: [find(getTableName(foreignTable), foreign)] })
          .onDelete(key.onDelete ?? "no action");
      }),
    ]);
  }
  return tables;
}
