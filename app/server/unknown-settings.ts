/** Finds misspelled PLAYTRAIL_* variables, which would otherwise do nothing without a word. */
import { readFileSync } from "node:fs";
import { closest } from "fastest-levenshtein";
import { packagePath } from "../../db/package.ts";

const PREFIX = "PLAYTRAIL_";

/** The server's and the CLI's. A test holds this list to docs/settings.md. */
export const SETTINGS =
  `ALLOWED_HOSTS BASE_PATH CA_FILE CERT_FILE CLI_LIMIT CLI_RESOLVE DB DB_FILE EXPIRE_AFTER HOME HOST
  INSECURE KEEP_FAILED_FOR KEEP_FOR KEEP_RUNS KEY_FILE LOG_LEVEL MAIL_FROM OIDC_CLIENT_AUTH OIDC_CLIENT_ID
  OIDC_CLIENT_SECRET OIDC_CLIENT_SECRET_FILE OIDC_GROUPS_CLAIM OIDC_ISSUER OIDC_NAME_CLAIM OIDC_SCOPES
  OIDC_SESSION_LIFE PASSWORD PASSWORD_FILE PASSWORDS PORT PROXY_ROLE SMTP_URL SMTP_URL_FILE
  PROXY_USER_HEADER PUBLIC_URL RETIRE_AFTER RETIRE_HOSTS SOURCE_TOKEN TIMEOUT TOKEN TOKEN_FILE TRUSTED_PROXIES URL
  URL_FILE USERNAME WEBHOOK_FORMAT WEBHOOK_REPEAT_AFTER WEBHOOK_SECRET WEBHOOK_SECRET_FILE WEBHOOK_URL WEBHOOK_URL_FILE`.split(
    /\s+/,
  );

/** Kubernetes sets these for a service named "playtrail". */
const SERVICE_LINKS = /(^|_)(SERVICE_(HOST|PORT)|PORT_\d+_(TCP|UDP))/;

/** The callback often shares the environment. It declares its variables for Ansible. */
function callbackSettings(): string[] {
  const declared = readFileSync(packagePath("callback/plugins/callback/playtrail.py"), "utf8");
  return (declared.match(/\bPLAYTRAIL_[A-Z_]+/g) ?? []).map((name) => name.slice(PREFIX.length));
}

/** One sentence for each. */
export function unknownSettings(): string[] {
  const given = Object.keys(process.env).filter((name) => name.startsWith(PREFIX));
  const others = given.map((name) => name.slice(PREFIX.length)).filter((key) => !SETTINGS.includes(key));
  if (!others.length) return [];
  const known = [...SETTINGS, ...callbackSettings()];
  return others
    .filter((key) => !known.includes(key) && !SERVICE_LINKS.test(key))
    .map((key) => {
      const nearest = closest(key.toUpperCase(), known);
      return `${PREFIX}${key} is no setting, and is ignored. The nearest is ${PREFIX}${nearest}.`;
    });
}
