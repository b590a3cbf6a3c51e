/** A person's name and groups, from what the provider says of them. */
import type { OidcSettings } from "./oidc-settings.ts";

export type Claims = Record<string, unknown>;

const MAX_NAME_LENGTH = 200;

/** A claim's own name may have dots, as those that are URLs do. */
export function claimAt(claims: Claims, path: string): unknown {
  if (Object.hasOwn(claims, path)) return claims[path];
  let reached: unknown = claims;
  for (const key of path.split(".")) reached = Object.hasOwn(Object(reached), key) ? Object(reached)[key] : undefined;
  return reached;
}

/** Undefined when the claim that the settings name is missing. */
export function nameIn(claims: Claims, { nameClaim }: OidcSettings): string | undefined {
  // Anyone can type someone else's address into a profile.
  const usable = String(claims.email_verified) === "false" ? { ...claims, email: undefined } : claims;
  const name = (nameClaim ? [nameClaim] : ["preferred_username", "email", "sub"])
    .map((path) => claimAt(usable, path))
    .find((value): value is string => typeof value === "string" && value.trim() !== "");
  return name && [...name.trim().replace(/[\s:\p{C}]/gu, "_")].slice(0, MAX_NAME_LENGTH).join("");
}

/** The claim is a list, or one group's name. */
export function groupsIn(claims: Claims, { groupsClaim }: OidcSettings): string[] {
  const listed = [claimAt(claims, groupsClaim)].flat();
  return [...new Set(listed.filter((group) => typeof group === "string" || typeof group === "number").map(String))];
}
