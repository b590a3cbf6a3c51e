/** A set of integers as sorted, disjoint, inclusive ranges. A run received in order needs one. */
export type Ranges = [first: number, last: number][];

/** Adds `value`, and says whether it was new. */
export function addToRanges(ranges: Ranges, value: number): boolean {
  let at = ranges.length;
  while (at > 0 && (ranges[at - 1]?.[0] ?? 0) > value) at--;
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
