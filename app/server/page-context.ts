/** What the server hands to the pages. They are a bundle of their own, so it goes through a global. */
import type { Store } from "../../db/store.ts";

export interface PageContext {
  store: Store;
  /** The sub-path that browsers see, such as "/playtrail", or "". Each link and fetch begins with it. */
  basePath: string;
  /** The folder that Playtrail is installed in. */
  packageRoot: string;
}

/** Request headers that the server sets, whatever the client sent. */
export const PAGE_HEADERS = {
  /** "user:ada", "token:3" or "local". */
  principal: "x-playtrail-principal",
  role: "x-playtrail-role",
  /** Where the client sees this server, with the sub-path. */
  publicUrl: "x-playtrail-url",
  nonce: "x-playtrail-nonce",
} as const;

const KEY = Symbol.for("playtrail.pages");

export function providePageContext(context: PageContext): void {
  Reflect.set(globalThis, KEY, context);
}

export function pageContext(): PageContext {
  const context: PageContext | undefined = Reflect.get(globalThis, KEY);
  if (!context) throw new Error("Pages are served by `playtrail serve`, not by `next start`.");
  return context;
}
