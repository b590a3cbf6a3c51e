/** One call to a webhook, Slack's or anyone's. */
import { createHmac } from "node:crypto";
import { SECOND } from "../../../db/model/time/duration.ts";
import { outgoingFetch } from "../http/outgoing.ts";
import { Undelivered } from "./failure.ts";

const TIMEOUT_MS = 10 * SECOND;

/** The header holds seconds, or a date. */
function retryAfterOf(header: string | null): number {
  const text = header?.trim() ?? "";
  return (/^\d+$/.test(text) ? Number(text) * SECOND : Date.parse(text) - Date.now()) || 0;
}

/** By the Standard Webhooks specification, so that its libraries can check them. */
export function signatureHeaders(secret: string, messageId: string, body: string, now = Date.now()) {
  // A dot parts the signed fields, so the id must not have one.
  const id = messageId.replaceAll(".", "_");
  const timestamp = String(Math.floor(now / SECOND));
  const key = Buffer.from(secret.replace(/^whsec_/, ""), "base64");
  const signature = createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  return { "webhook-id": id, "webhook-timestamp": timestamp, "webhook-signature": `v1,${signature}` };
}

export async function postJson(
  destination: { url: string; signingSecret?: string },
  id: string,
  message: object,
): Promise<void> {
  const url = new URL(destination.url);
  const body = JSON.stringify(message);
  const headers: Record<string, string> = {
    "content-type": "application/json",
    "idempotency-key": id,
    ...(destination.signingSecret && signatureHeaders(destination.signingSecret, id, body)),
  };
  if (url.username) {
    const credentials = decodeURIComponent(`${url.username}:${url.password}`);
    headers.authorization = `Basic ${Buffer.from(credentials).toString("base64")}`;
    url.username = "";
    url.password = "";
  }
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const reply = await outgoingFetch(url, { method: "POST", headers, body, redirect: "manual", signal });
  await reply.body?.cancel();
  if (!reply.ok) throw new Undelivered(`it answered ${reply.status}`, retryAfterOf(reply.headers.get("retry-after")));
}
