/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export const groups = <Item>(items: Iterable<Item>, keyOf: (item: Item) => unknown): [Item, ...Item[]][] => [
  ...groupBy(items, keyOf).values(),
];

export const byId = <Item extends { id: number }>(items: Item[]): Map<number, Item> =>
  new Map(items.map((item) => [item.id, item]));

/** The items in the order of `ids`, without those that are missing. */
export function inOrder<Item extends { id: number }>(ids: number[], items: Item[]): Item[] {
  const found = byId(items);
  return ids.map((id) => found.get(id)).filter((item) => item !== undefined);
}

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Interpolated between neighbours, and rounded. Zero for no values. */
export function quantile(values: number[], fraction: number): number {
  const sorted = Float64Array.from(values).sort();
  const place = (sorted.length - 1) * fraction;
  const [low = 0, high = 0] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return Math.round(low + (high - low) * (place - Math.floor(place)));
}

/** Orders text by code unit, which needs no locale. */
export const compareText = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

/** Makes each object's value once, and forgets it with the object. */
export function memo<Key extends object, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const values = new WeakMap<Key, Value>();
  return (key) => {
    if (!values.has(key)) values.set(key, make(key));
    return values.get(key) as Value;
  };
}

export function pick<Source, const Name extends keyof Source>(
  source: Source,
  names: readonly Name[],
): NoInfer<Pick<Source, Name>> {
  return Object.fromEntries(names.map((name) => [name, source[name]])) as Pick<Source, Name>;
}

/** One field of each row. */
export const pluck = <Row, Name extends keyof Row>(rows: Row[], name: Name): Row[Name][] =>
  rows.map((row) => row[name]);

/** A table's rows a page at a time, so that memory stays bounded. `after` reads those that follow an id. */
export async function* pages<Row extends { id: number }>(after: (id: number) => Promise<Row[]>): AsyncGenerator<Row[]> {
  for (let page = await after(0); page.length; page = await after(page.at(-1)?.id ?? 0)) yield page;
}

export function* chunks<Item>(items: Iterable<Item>, size: number): Generator<Item[]> {
  const all = [...items];
  for (let at = 0; at < all.length; at += size) yield all.slice(at, at + size);
}
