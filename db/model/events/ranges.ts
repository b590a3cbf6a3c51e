/** A set of integers as sorted, disjoint, inclusive ranges. A run received in order needs one. */
export type Ranges = [first: number, last: number][];

/** The index of the first range that begins after `value`. */
function placeAfter(ranges: Ranges, value: number): number {
  let [low, high] = [0, ranges.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((ranges[middle]?.[0] ?? 0) > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Adds `value`, and says whether it was new. */
export function addToRanges(ranges: Ranges, value: number): boolean {
  const at = placeAfter(ranges, value);
  const before = ranges[at - 1];
  const after = ranges[at];
  if (before && value <= before[1]) return false;
  if (before?.[1] === value - 1) {
    before[1] = value;
    if (after?.[0] === value + 1) {
      before[1] = after[1];
      ranges.splice(at, 1);
    }
  } else if (after?.[0] === value + 1) after[0] = value;
  else ranges.splice(at, 0, [value, value]);
  return true;
}

/** A controller may still be sending a run, so REST writes number their events from far above its own. */
export const REST_SEQ_BASE = 2 ** 40;

export function firstMissing(received: Ranges): number {
  const [first] = received;
  return first?.[0] === 1 ? first[1] + 1 : 1;
}

/** The highest number that the run's own emitter gave. */
export const lastEmitted = (received: Ranges): number =>
  received.findLast(([first]) => first < REST_SEQ_BASE)?.[1] ?? 0;

/** How many events are absent before the run's end, or before its latest event while it has none. */
export function countMissing(received: Ranges, endSeq: number | null): number {
  const upTo = Math.min(lastEmitted(received), endSeq ?? Number.POSITIVE_INFINITY);
  let present = 0;
  for (const [first, last] of received) present += Math.max(0, Math.min(last, upTo) - first + 1);
  return upTo - present;
}
