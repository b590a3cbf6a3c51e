/** The browser keeps these in cookies, so that the server renders each page right the first time. */
export const ZONE_COOKIE = "playtrail_zone";
export const THEME_COOKIE = "playtrail_theme";
export const THEMES = ["light", "dark"] as const;

export function remember(name: string, value: string, path: string): void {
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API is missing over plain HTTP
  document.cookie = `${name}=${encodeURIComponent(value)}; path=${path}; max-age=31536000; samesite=lax`;
}
