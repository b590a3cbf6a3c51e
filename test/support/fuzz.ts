/** Damaged and hostile input, the same for the same seed. FUZZ_SEED gives other input, and FUZZ_ROUNDS more of it. */
import fc from "fast-check";
import { isContainer, parseJson, stringifyJson } from "../../db/model/codec/json.ts";

export const SEED = Number(process.env.FUZZ_SEED ?? 20261221);
export const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 1);

export const sample = <Value>(arbitrary: fc.Arbitrary<Value>, count: number): Value[] =>
  fc.sample(arbitrary, { seed: SEED, numRuns: count * ROUNDS, unbiased: true });

const TEXTS = [
  ...["", " ", "\0", "\0lines", "\ud83d", "\u202e", "İß日本語", "__proto__", "constructor", "%_\\", "(?<", "a\r\nb"],
  ...["../..", "/", "latest", "[redacted:vault]", "password=hunter2", "x".repeat(70_000), "a.".repeat(20_000)],
];
const NUMBERS = [0, -1, 1, 2, 3, 0.5, 2 ** 31, 2 ** 40, 2 ** 53 - 1, 2n ** 70n, 1e308, Date.UTC(9999, 11, 31)];
const SHAPES = [
  ...[null, true, false, [], {}, [null], [[]], [{}], [""], ["a", 1]],
  ...['{"toString":1,"valueOf":1}', '{"__proto__":{"a":1}}', '[{"toString":1}]', "1.0", "1e999"].map(parseJson),
  parseJson(`${"[".repeat(190)}${"]".repeat(190)}`),
];

/** The keys of a result and of facts that Playtrail looks into. */
const KNOWN_KEYS =
  `msg stdout stderr stdout_lines rc cmd results item ansible_loop_var _ansible_item_label diff before after
  before_header prepared warnings deprecations exception version attempts ansible_facts packages services invocation
  module_args path dest name changed failed skipped start end delta inventory subset extra_vars kind data`.split(/\s+/);

const oddValue = fc.oneof(fc.constantFrom(...TEXTS), fc.constantFrom(...NUMBERS), fc.constantFrom<unknown>(...SHAPES));

const mutation = fc.record({
  place: fc.nat(),
  kind: fc.constantFrom("replace", "same type", "same type", "add", "add", "add", "remove", "repeat", "swap"),
  value: oddValue,
  text: fc.constantFrom(...TEXTS),
  number: fc.constantFrom(...NUMBERS),
  key: fc.constantFrom(...KNOWN_KEYS),
});

/** A few at a time, so that much of the input is still valid and gets past the first check. */
export const mutations = fc.array(mutation, { minLength: 1, maxLength: 6 });

const copyOf = (value) => parseJson(stringifyJson(value)) as any;

function placesIn(value, places = [], depth = 0) {
  for (const key of isContainer(value) && depth < 8 ? Object.keys(value) : []) {
    if (!["v", "run", "type"].includes(key)) places.push([value, key]);
    placesIn(value[key], places, depth + 1);
  }
  return places;
}

/** A copy of a list of events with the changes made. */
export function mutated(original: object[], changes) {
  const events = copyOf(original);
  for (const { place, kind, value, text, number, key } of changes) {
    const at = place % events.length;
    if (kind === "repeat") events.splice(at, 0, copyOf(events[at]));
    else if (kind === "swap" && events[at]?.seq && events[at + 1]?.seq) {
      [events[at].seq, events[at + 1].seq] = [events[at + 1].seq, events[at].seq];
    } else {
      const all = placesIn(events);
      const objects = all.filter(([parent, name]) => parent !== events && isContainer(parent[name]));
      const [parent, name] = kind === "add" ? objects[place % objects.length] : all[place % all.length];
      if (kind === "add") parent[name][key] = copyOf(value);
      else if (kind === "replace") parent[name] = copyOf(value);
      else if (kind === "remove") Array.isArray(parent) ? parent.splice(name, 1) : delete parent[name];
      else if (typeof parent[name] === "string") parent[name] = text;
      else if (typeof parent[name] === "number") parent[name] = number;
    }
  }
  return events;
}

export const byteDamage = fc.record({ place: fc.nat(), drop: fc.nat(40), insert: fc.uint8Array({ maxLength: 4 }) });

export function damaged(text: string | Buffer, { place, drop, insert }) {
  const bytes = Buffer.from(text);
  const at = place % bytes.length;
  return Buffer.concat([bytes.subarray(0, at), insert, drop === 40 ? Buffer.alloc(0) : bytes.subarray(at + drop)]);
}

/** Text made of a grammar's pieces, with some of them many times over. */
export const phrases = (pieces: string[], maxLength = 8) =>
  fc
    .array(
      fc.tuple(
        fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 9 }, fc.string({ unit: "binary", maxLength: 3 })),
        fc.constantFrom(1, 1, 1, 1, 1, 1, 1, 2, 40),
      ),
      { minLength: 1, maxLength },
    )
    .map((parts) => parts.map(([piece, times]) => piece.repeat(times)).join(""));
