import { memo } from "../model/collections.ts";
import type { Reader } from "./store.ts";

interface Lookups<Result> {
  running: Promise<unknown>;
  next?: Promise<Result>;
}

/**
 * For a lookup that hundreds of requests make at once, such as that of a fleet's token. Those that come while one is
 * on its way share the next. So each gets an answer that was read after it asked, and nothing is cached.
 */
export function shared<Result>(
  lookUp: (reader: Reader, key: string) => Promise<Result>,
): (reader: Reader, key?: string) => Promise<Result> {
  const lookupsOf = memo((_reader: Reader) => new Map<string, Lookups<Result>>());

  function start(reader: Reader, key: string): Promise<Result> {
    const result = lookUp(reader, key);
    const forget = () => {
      if (!lookups.next) lookupsOf(reader).delete(key);
    };
    const lookups: Lookups<Result> = { running: result.then(forget, forget) };
    lookupsOf(reader).set(key, lookups);
    return result;
  }

  return (reader, key = "") => {
    const lookups = lookupsOf(reader).get(key);
    if (!lookups) return start(reader, key);
    lookups.next ??= lookups.running.then(() => start(reader, key));
    return lookups.next;
  };
}
