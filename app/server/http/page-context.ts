/** What the server hands to the pages. They are a bundle of their own, so it goes through a global. */
import type { Store } from "../../../db/engine/store.ts";
import type { Principal } from "../../../db/model/roles.ts";
import type { Rule } from "../../../db/notifications/rules.ts";

export interface SignedIn {
  principal: Principal;
  /** Those that they may read, or undefined for all. */
  projects: string[] | undefined;
}

export interface PageContext {
  /** Pages take theirs from `pageStore`, which knows who is asking. */
  storeFor(projects: string[] | undefined): Store;
  /** The ways to sign in, besides tokens. */
  logins: { passwords: boolean; singleSignOn: boolean };
  /** What the server's settings add to the stored notification rules. */
  notifications: { settingsRule: Rule | undefined; hasMail: boolean };
  /** The sub-path that browsers see, such as "/playtrail", or "". Each link and fetch begins with it. */
  basePath: string;
  /** The folder that Playtrail is installed in. */
  packageRoot: string;
}

/** Request headers that the server sets, whatever the client sent. */
export const PAGE_HEADERS = {
  /** A `SignedIn`, as URL-encoded JSON. */
  signedIn: "x-playtrail-signed-in",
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
