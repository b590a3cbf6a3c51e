/** A message as plain-text mail. */
import { getSystemErrorName } from "node:util";
import { createTransport } from "nodemailer";
import { SECOND } from "../../../db/model/time/duration.ts";
import { isLoopback } from "../http/request-info.ts";
import { Undelivered, undelivered } from "./failure.ts";
import type { Payload } from "./payload.ts";
import type { MailSettings } from "./settings.ts";
import { line, wordingOf } from "./wording.ts";

const TIMEOUT_MS = 10 * SECOND;

function mailOf(payload: Payload): { subject: string; text: string } {
  const { subject, url, news, items, notes } = wordingOf(payload);
  const project = payload.event === "test" ? "" : line(payload.run.project);
  const listed = items.map((item) => `${item.label}, ${item.text}\n${item.url}`);
  return {
    subject: `${project && `[${project}] `}${subject} ${news}`,
    text: `${[`${subject} ${news}\n${url}`, ...listed, ...notes].join("\n\n")}\n`,
  };
}

const REFUSED: Record<string, string> = { EAUTH: "the login", EENVELOPE: "an address", ETLS: "to encrypt" };

/** nodemailer puts its own code in place of the system's, and the server's answer may quote a recipient. */
function failureOf(error: NodeJS.ErrnoException & { responseCode?: number }): Undelivered {
  const { code = "", errno, responseCode, message } = error;
  if (responseCode)
    return new Undelivered(`the mail server refused ${REFUSED[code] ?? "the message"} (${responseCode})`);
  const ofSystem = errno && errno < 0 ? [getSystemErrorName(errno)] : [];
  return undelivered(error, /certificate/i.test(message) ? ["CERT"] : /ssl|tls/i.test(message) ? ["TLS"] : ofSystem);
}

/** Returns a warning when only some of the recipients were refused. Another try would reach the others twice. */
export async function sendMail(settings: MailSettings, to: string[], payload: Payload): Promise<string | undefined> {
  const { host, port, secure, login, from } = settings;
  const isLocal = isLoopback(host);
  const transport = createTransport({
    host,
    port,
    secure,
    auth: login,
    // A password never crosses a network in the clear. A relay on this machine often has a certificate of its own making.
    requireTLS: login !== undefined && !isLocal,
    ignoreTLS: isLocal && login === undefined,
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
    dnsTimeout: TIMEOUT_MS,
  });
  try {
    // The last header keeps out-of-office replies away.
    const headers = { "X-Playtrail-Id": payload.id, "Auto-Submitted": "auto-generated" };
    const { rejected } = await transport.sendMail({ from, to, headers, ...mailOf(payload) });
    return rejected.length ? `the mail server refused ${rejected.length} of ${to.length} recipients` : undefined;
  } catch (error) {
    throw failureOf(error as NodeJS.ErrnoException);
  } finally {
    transport.close();
  }
}
