/** The browser keeps these in cookies, so that the server renders each page right the first time. */
export const ZONE_COOKIE = "playtrail_zone";
export const THEME_COOKIE = "playtrail_theme";
/** Holds a query string of the names below. */
export const SCOPE_COOKIE = "playtrail_scope";
export const SWITCHED_SCOPES = ["project", "environment", "group"] as const;
export type SwitchedScope = Partial<Record<(typeof SWITCHED_SCOPES)[number], string>>;
export const THEMES = ["light", "dark"] as const;

export function remember(name: string, value: string, path: string): void {
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API is missing over plain HTTP
  document.cookie = `${name}=${encodeURIComponent(value)}; path=${path}; max-age=31536000; samesite=lax`;
}
