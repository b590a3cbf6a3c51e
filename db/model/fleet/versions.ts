/** Versions in the order of dpkg and of rpm. Each becomes a key that sorts as text, so a fleet's are parsed once. */

/** The order of rpm also serves for whatever is no Debian package. */
export type VersionScheme = "deb" | "rpm";

const TILDE = "\x01";
const END = "\x02";
const CARET = "\x03";
const LETTERS = "\x04";
const DIGITS = "\x05";

/** With its length before it, a longer number sorts later. */
function numberKey(digits: string): string {
  const significant = digits.replace(/^0+/, "");
  return String.fromCharCode(significant.length) + significant;
}

/** A tilde sorts before the end, the end before letters, and letters before all other characters. */
function debKey(text: string): string {
  const weigh = (char: string) => (char === "~" ? TILDE : String.fromCharCode(char.charCodeAt(0) + 256));
  return [...text.matchAll(/(\D*)(\d*)/g)]
    .map(([, other = "", digits = ""]) => other.replace(/[^a-z]/gi, weigh) + END + numberKey(digits))
    .join("");
}

/** Separators only separate, and a number is newer than letters. */
function rpmKey(text: string): string {
  const keys = (text.match(/\d+|\p{L}+|[~^]/gu) ?? []).map((segment) => {
    if (segment === "~") return TILDE;
    if (segment === "^") return CARET;
    return /^\d/.test(segment) ? DIGITS + numberKey(segment) : `${LETTERS}${segment}\0`;
  });
  return keys.join("") + END;
}

export const plainVersionKey = (text: string): string => rpmKey(text.replace(/^v(?=\d)/i, ""));

export interface PackageVersion {
  epoch?: string;
  upstream: string;
  revision?: string;
}

/** `EPOCH:UPSTREAM-REVISION`, of which only the middle is needed. */
export function parsePackageVersion(text: string): PackageVersion {
  const [, epoch, upstream = "", revision] = /^(?:(\d+):)?(.*?)(?:-([^-]*))?$/s.exec(text) ?? [];
  return { epoch, upstream, revision };
}

/** Only the parts that count are in the key, so that 1:3.0.7-27.el9 can be held against a plain 3.0.13. */
export function packageVersionKey(
  text: string,
  scheme: VersionScheme,
  counts: { epoch: boolean; revision: boolean },
): string {
  const { epoch = "0", upstream, revision = "0" } = parsePackageVersion(text);
  const keyOf = scheme === "deb" ? debKey : rpmKey;
  return (counts.epoch ? numberKey(epoch) : "") + keyOf(upstream) + (counts.revision ? keyOf(revision) : "");
}
