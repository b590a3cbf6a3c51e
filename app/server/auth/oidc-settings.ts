/** The settings for single sign-on through OpenID Connect. */
import { UserError } from "../../../db/model/errors.ts";
import { choiceSetting, durationSetting, secretSetting, setting, urlSetting } from "../../../db/model/settings.ts";
import { DAY, HOUR } from "../../../db/model/time/duration.ts";
import { isLoopback } from "../http/request-info.ts";

/** No browser keeps a cookie for longer. */
const MAX_SESSION_LIFE = 400 * DAY;

export function oidcSettings() {
  const issuer = urlSetting("OIDC_ISSUER");
  const clientId = setting("OIDC_CLIENT_ID");
  if (!issuer && !clientId) return undefined;
  if (!issuer || !clientId)
    throw new UserError("Single sign-on needs both PLAYTRAIL_OIDC_ISSUER and PLAYTRAIL_OIDC_CLIENT_ID.");
  if (issuer.protocol !== "https:" && !isLoopback(issuer.hostname)) {
    throw new UserError("PLAYTRAIL_OIDC_ISSUER must be an https:// URL, unless the provider is on this machine.");
  }
  // Given the document's own address, the library would believe whichever issuer that names.
  if (issuer.pathname.includes("/.well-known/")) {
    throw new UserError("PLAYTRAIL_OIDC_ISSUER is the provider's address without /.well-known/openid-configuration.");
  }
  const scopes = setting("OIDC_SCOPES")?.split(/[\s,]+/) ?? ["profile", "email"];
  return {
    issuer,
    clientId,
    clientSecret: secretSetting("OIDC_CLIENT_SECRET"),
    clientAuth: choiceSetting("OIDC_CLIENT_AUTH", ["post", "basic"]),
    scope: [...new Set(["openid", ...scopes])].join(" "),
    nameClaim: setting("OIDC_NAME_CLAIM"),
    groupsClaim: setting("OIDC_GROUPS_CLAIM") ?? "groups",
    sessionLife: Math.min(durationSetting("OIDC_SESSION_LIFE") ?? 12 * HOUR, MAX_SESSION_LIFE),
  };
}

export type OidcSettings = NonNullable<ReturnType<typeof oidcSettings>>;
