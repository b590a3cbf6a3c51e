export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const UNITS: [RegExp, number][] = [
  [/^(s|secs?|seconds?)$/i, SECOND],
  // A capital M means months in some tools and minutes in others, so it is no unit here.
  [/^m$/, MINUTE],
  [/^(mins?|minutes?)$/i, MINUTE],
  [/^(h|hrs?|hours?)$/i, HOUR],
  [/^(d|days?)$/i, DAY],
  [/^(w|weeks?)$/i, 7 * DAY],
  [/^(mo|months?)$/i, 30 * DAY],
  [/^(y|years?)$/i, 365 * DAY],
];

const PART = /(\d{1,6}(?:\.\d+)?)\s*([a-z]+)(?:,?\s+(?:and\s+)?)?/giy;

/** "90s", "3 weeks" or "1h30m" in milliseconds; null for anything else. Units go from large to small. */
export function parseDuration(text: string): number | null {
  const trimmed = text.trim();
  let total = 0;
  let read = 0;
  let previousUnit = Number.POSITIVE_INFINITY;
  for (const [part, amount, name = ""] of trimmed.matchAll(PART)) {
    const unit = UNITS.find(([names]) => names.test(name))?.[1];
    // In "1y6m" the m is more likely months than minutes.
    if (!unit || unit >= previousUnit || (name === "m" && read > 0 && previousUnit > DAY)) return null;
    total += Number(amount) * unit;
    read += part.length;
    previousUnit = unit;
  }
  return read > 0 && read === trimmed.length ? Math.round(total) : null;
}

const WORDS: [name: string, length: number][] = [
  ["day", DAY],
  ["hour", HOUR],
  ["minute", MINUTE],
];

/** Such as "180 days". `parseDuration` reads it back. */
export function inWords(duration: number): string {
  const [name, length] = WORDS.find(([, length]) => duration % length === 0) ?? ["second", SECOND];
  return `${duration / length} ${name}${duration === length ? "" : "s"}`;
}
