/** The server's settings, read and checked once before it starts. docs/settings.md lists them. */
import { BlockList, isIP } from "node:net";
import { UserError } from "../../db/model/errors.ts";
import { ROLES } from "../../db/model/roles.ts";
import { choiceSetting, expireAfter, longDurationSetting, setting, urlSetting } from "../../db/model/settings.ts";
import { retentionPolicy } from "../../db/write/retention.ts";
import { oidcSettings } from "./auth/oidc-settings.ts";
import { LOG_LEVELS } from "./log.ts";
import { mailSettings, webhookSettings } from "./notifications/settings.ts";

export interface ServeOptions {
  host: string;
  port: number;
  basePath?: string;
  /** Serve beyond loopback, or behind a proxy, although no token or user exists. */
  allowAnonymous?: boolean;
  /** Compile pages on demand, for work on the UI. */
  dev?: boolean;
}

const list = (key: string): string[] =>
  setting(key)
    ?.split(/[\s,]+/)
    .filter(Boolean) ?? [];

function trustedProxies(): BlockList {
  const proxies = new BlockList();
  for (const entry of list("TRUSTED_PROXIES")) {
    const [address = "", bits] = entry.split("/");
    const widest = isIP(address) === 6 ? 128 : 32;
    if (!isIP(address) || !/^\d+$/.test(bits ?? "0") || Number(bits) > widest) {
      throw new UserError(`PLAYTRAIL_TRUSTED_PROXIES takes addresses and CIDR ranges, not "${entry}".`);
    }
    proxies.addSubnet(address, Number(bits ?? widest), widest === 128 ? "ipv6" : "ipv4");
  }
  return proxies;
}

function basePathOf(given: string | undefined, publicUrl: URL | undefined): string {
  const tidy = (path: string) =>
    path
      .split("/")
      .filter(Boolean)
      .map((part) => `/${part}`)
      .join("");
  const path = tidy(given ?? publicUrl?.pathname ?? "");
  if (!/^(\/[\w~-][\w.~-]*)*$/.test(path)) {
    throw new UserError(`The sub-path may hold letters, digits and . _ ~ - between slashes, unlike "${path}".`);
  }
  if (publicUrl && tidy(publicUrl.pathname) && tidy(publicUrl.pathname) !== path) {
    throw new UserError(`PLAYTRAIL_PUBLIC_URL ends in ${publicUrl.pathname}, but the sub-path is ${path || "/"}.`);
  }
  return path;
}

function retirementRule(): { silentFor: number; patterns: string[] } | undefined {
  const silentFor = longDurationSetting("RETIRE_AFTER");
  const patterns = list("RETIRE_HOSTS");
  if (patterns.length && !silentFor) throw new UserError("PLAYTRAIL_RETIRE_HOSTS needs PLAYTRAIL_RETIRE_AFTER.");
  return silentFor ? { silentFor, patterns } : undefined;
}

export function readConfig(options: ServeOptions) {
  const publicUrl = urlSetting("PUBLIC_URL");
  const userHeader = setting("PROXY_USER_HEADER")?.toLowerCase();
  if (userHeader && !list("TRUSTED_PROXIES").length) {
    throw new UserError(
      "PLAYTRAIL_PROXY_USER_HEADER needs PLAYTRAIL_TRUSTED_PROXIES, or anyone could send that header.",
    );
  }
  return {
    ...options,
    basePath: basePathOf(options.basePath, publicUrl),
    publicOrigin: publicUrl?.origin,
    allowedHosts: [...list("ALLOWED_HOSTS"), ...(publicUrl ? [publicUrl.hostname] : [])].map((host) =>
      host.toLowerCase(),
    ),
    proxies: trustedProxies(),
    behindProxy: publicUrl !== undefined || list("TRUSTED_PROXIES").length > 0,
    userHeader,
    proxyRole: choiceSetting("PROXY_ROLE", [...ROLES, "none"]) ?? "read",
    oidc: oidcSettings(),
    passwords: choiceSetting("PASSWORDS", ["on", "off"]) !== "off",
    expireAfter: expireAfter(),
    retention: retentionPolicy(),
    retirement: retirementRule(),
    webhook: webhookSettings(),
    mail: mailSettings(),
    logLevel: choiceSetting("LOG_LEVEL", LOG_LEVELS) ?? "info",
  };
}

export type Config = ReturnType<typeof readConfig>;
