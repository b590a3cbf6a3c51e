/** The names of users, groups, tokens and rules. */
import { UserError } from "./errors.ts";
import { keyOf } from "./key.ts";

/** Two names that are equal in this form are too alike to exist side by side. */
export const foldName = (name: string): string => name.normalize("NFKC").toUpperCase().toLowerCase();

/** Stored, so it must never change. */
export const nameKeyOf = (name: string): number => keyOf("name", foldName(name));

/** Stricter than `foldName`, for letting someone in: the Kelvin sign must not pass for a K. */
export const isSameName = (a: string, b: string): boolean =>
  a.toLowerCase() === b.toLowerCase() && a.toUpperCase() === b.toUpperCase();

/** HTTP Basic cannot carry a colon in the name. */
export const isUserName = (name: string): boolean => /^[^\s:\p{C}]{1,200}$/u.test(name);

export function requireName(noun: string, name: string): void {
  if (/^[^\p{C}]{1,200}$/u.test(name) && name === name.trim()) return;
  throw new UserError(`A ${noun}'s name has 1 to 200 characters, no control character, and no space at its ends.`);
}
