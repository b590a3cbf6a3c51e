/** One attempt at one message. The HTTP client and the mail library are large, so each loads at its first use. */
import type { Reader, Store } from "../../../db/engine/store.ts";
import { UserError } from "../../../db/model/errors.ts";
import { type Destination, SETTINGS_RULE } from "../../../db/model/notifications.ts";
import { noteTest } from "../../../db/notifications/deliveries.ts";
import { destinationOf, requireRule } from "../../../db/notifications/rules.ts";
import { Undelivered, undelivered } from "./failure.ts";
import { type Payload, testPayload } from "./payload.ts";
import { mailSettings, webhookSettings } from "./settings.ts";
import { slackMessage } from "./slack.ts";

export const findDestination = async (reader: Reader, ruleId: number): Promise<Destination | undefined> =>
  ruleId === SETTINGS_RULE.id ? webhookSettings()?.destination : destinationOf(reader, ruleId);

/** Throws an `Undelivered`. Returns a warning when it reached only a part of the destination. */
export async function send(destination: Destination, payload: Payload): Promise<string | undefined> {
  try {
    if (destination.kind === "mail") {
      const settings = mailSettings();
      if (!settings) throw new Undelivered("PLAYTRAIL_SMTP_URL is not set");
      return await (await import("./mail.ts")).sendMail(settings, destination.to, payload);
    }
    const { postJson } = await import("./webhook.ts");
    await postJson(destination, payload.id, destination.kind === "slack" ? slackMessage(payload) : payload);
    return undefined;
  } catch (error) {
    throw error instanceof UserError ? new Undelivered(error.message.replace(/\.$/, "")) : undelivered(error);
  }
}

/** It is tried once, and listed among the rule's deliveries. Returns what went wrong. */
export async function sendTest(store: Store, ruleId: number, publicUrl: string): Promise<string | null> {
  const destination = await findDestination(store, ruleId);
  if (!destination) throw new UserError(`There is no rule ${ruleId}.`, 404);
  const { name } = ruleId === SETTINGS_RULE.id ? SETTINGS_RULE : await requireRule(store, ruleId);
  const error =
    (await send(destination, testPayload(name, publicUrl)).catch(({ message }: Undelivered) => message)) ?? null;
  await noteTest(store, ruleId, error);
  return error;
}
