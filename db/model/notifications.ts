/** What a notification rule can ask for, and where it can send it. */
import { HOUR, SECOND } from "./time/duration.ts";

/** By the name that a rule uses, the `event` of the message. */
export const EVENTS = {
  failed: "run.failed",
  recovered: "run.recovered",
  overdue: "playbook.overdue",
  drift: "drift.found",
  exposed: "secret.exposed",
} as const;

export type EventName = keyof typeof EVENTS;
export type NotificationEvent = (typeof EVENTS)[EventName];
export const EVENT_NAMES = Object.keys(EVENTS) as [EventName, ...EventName[]];

export const DESTINATION_KINDS = ["webhook", "slack", "mail"] as const;
export type DestinationKind = (typeof DESTINATION_KINDS)[number];

/** A secret. It is read only to send, and is in no answer, log or export. */
export type Destination =
  | { kind: "webhook"; url: string; signingSecret?: string }
  | { kind: "slack"; url: string }
  | { kind: "mail"; to: string[] };

/** In milliseconds. */
export interface Grouping {
  /** How long a message about `ansible-pull` waits for the next machine with the same news. */
  groupWait: number;
  /** For this long after a message, the same news is only counted. With 0, each event is a message of its own. */
  repeatAfter: number;
}

export const DEFAULT_GROUPING: Grouping = { groupWait: 30 * SECOND, repeatAfter: 4 * HOUR };

/** "held" only counts repeats until its time has come. "dropped" had lost its run by then. */
export const DELIVERY_STATES = ["waiting", "held", "sent", "failed", "dropped"] as const;
export type DeliveryState = (typeof DELIVERY_STATES)[number];

/** The rule that PLAYTRAIL_WEBHOOK_URL makes. It has no row. */
export const SETTINGS_RULE = { id: 0, name: "PLAYTRAIL_WEBHOOK_URL", events: ["failed", "recovered"] as EventName[] };
