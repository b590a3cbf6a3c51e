import type { DestinationKind, EventName } from "../../../../db/model/notifications.ts";

export const EVENT_WORDS: Record<EventName, string> = {
  failed: "A run fails",
  recovered: "A playbook recovers",
  overdue: "A playbook is overdue",
  drift: "A check run finds drift",
  exposed: "A task newly prints a secret",
};

export const KIND_WORDS: Record<DestinationKind, string> = { webhook: "Webhook", slack: "Slack", mail: "Mail" };
