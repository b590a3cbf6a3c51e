/** The settings for notifications. No error quotes them: they are secrets. */
import { UserError } from "../../../db/model/errors.ts";
import { DEFAULT_GROUPING, type Destination, SETTINGS_RULE } from "../../../db/model/notifications.ts";
import { choiceSetting, secretSetting, setting, urlSetting } from "../../../db/model/settings.ts";
import { DAY, parseDuration } from "../../../db/model/time/duration.ts";
import type { Rule } from "../../../db/notifications/rules.ts";

export const GROUPING_TIME = "0, or a duration from 1s to 7d";

export function readGroupingTime(text: string): number | null {
  const duration = text.trim() === "0" ? 0 : parseDuration(text);
  return duration !== null && duration <= 7 * DAY ? duration : null;
}

/** One bare address, which can stand in a header and in an SMTP command as it is. */
export const isMailAddress = (text: string): boolean =>
  /^[^\s\p{C}@<>(),;:"\\[\]]{1,64}@[\p{L}\d.-]{1,253}$/u.test(text);

function signingSecret(): string | undefined {
  const secret = secretSetting("WEBHOOK_SECRET");
  if (secret === undefined || /^whsec_[A-Za-z\d+/]{32,}={0,2}$/.test(secret)) return secret;
  throw new UserError('PLAYTRAIL_WEBHOOK_SECRET must be "whsec_" and the output of `openssl rand -base64 32`.');
}

/** The rule that PLAYTRAIL_WEBHOOK_URL makes. */
export function webhookSettings(): { rule: Rule; destination: Destination } | undefined {
  const url = urlSetting("WEBHOOK_URL", secretSetting("WEBHOOK_URL"))?.href;
  const isSlack = choiceSetting("WEBHOOK_FORMAT", ["json", "slack"]) === "slack";
  if (!url) return undefined;
  const given = setting("WEBHOOK_REPEAT_AFTER");
  // Programs that take the JSON were written for one call for each run.
  const repeatAfter = given ? readGroupingTime(given) : isSlack ? DEFAULT_GROUPING.repeatAfter : 0;
  if (repeatAfter === null)
    throw new UserError(`PLAYTRAIL_WEBHOOK_REPEAT_AFTER must be ${GROUPING_TIME}, not "${given}".`);
  const destination: Destination = isSlack
    ? { kind: "slack", url }
    : { kind: "webhook", url, signingSecret: signingSecret() };
  const everywhere = { projects: [], environments: [], labels: [] };
  return {
    rule: { ...SETTINGS_RULE, ...everywhere, ...DEFAULT_GROUPING, repeatAfter, kind: destination.kind, created: 0 },
    destination,
  };
}

export interface MailSettings {
  host: string;
  port: number;
  /** TLS from the first byte, and not through STARTTLS. */
  secure: boolean;
  login?: { user: string; pass: string };
  from: string;
}

function loginOf({ username, password }: URL): MailSettings["login"] {
  try {
    return username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined;
  } catch {
    throw new UserError("In the login of PLAYTRAIL_SMTP_URL, write % as %25.");
  }
}

export function mailSettings(): MailSettings | undefined {
  const given = secretSetting("SMTP_URL");
  if (!given) return undefined;
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (!url?.hostname || !/^smtps?:$/.test(url.protocol) || url.search || url.hash || url.pathname.length > 1) {
    throw new UserError("PLAYTRAIL_SMTP_URL must read like smtp://user:password@host:587, or begin with smtps://.");
  }
  const from = setting("MAIL_FROM") ?? "";
  if (!isMailAddress(/^[^<>\p{C}]*<(.*)>$/u.exec(from)?.[1] ?? from)) {
    throw new UserError("PLAYTRAIL_SMTP_URL needs PLAYTRAIL_MAIL_FROM, such as playtrail@example.org.");
  }
  const secure = url.protocol === "smtps:";
  const port = Number(url.port || (secure ? 465 : 587));
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port, secure, login: loginOf(url), from };
}
