/** Makes messages of the outbox's events, and sends them. docs/notifications.md has the rules. */
import { setTimeout } from "node:timers/promises";
import type { Store } from "../../../db/engine/store.ts";
import { messageOf } from "../../../db/model/errors.ts";
import { type Destination, SETTINGS_RULE } from "../../../db/model/notifications.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../../db/model/time/duration.ts";
import {
  claimDelivery,
  type Delivery,
  finishAttempt,
  forgetOldDeliveries,
  type Outcome,
  rulesWithWork,
} from "../../../db/notifications/deliveries.ts";
import { queueOverdue } from "../../../db/notifications/overdue.ts";
import { routeToSettingsRule, routeToStoredRules } from "../../../db/notifications/routing.ts";
import { dropUntried } from "../../../db/write/outbox.ts";
import type { Config } from "../config.ts";
import { log } from "../log.ts";
import { undelivered } from "../notifications/failure.ts";
import { payloadOf } from "../notifications/payload.ts";
import { findDestination, send } from "../notifications/send.ts";
import type { BackgroundJob } from "./schedule.ts";

const MAX_ATTEMPTS = 20;
/** Slack takes one message a second on each webhook. */
const SLACK_PAUSE = SECOND;

function sender(store: Store, { webhook }: Config, publicUrl: string): BackgroundJob {
  /** By rule. A receiver that asks for a pause means all messages, and not only the one that it refused. */
  const pausedUntil = new Map<number, number>();
  /** Each rule sends on its own, so that a destination which hangs holds up no other. */
  const sending = new Map<number, Promise<void>>();

  async function attempt(destination: Destination, delivery: Delivery): Promise<Outcome> {
    const { ruleId: rule, playbookId: playbook, event, attempts } = delivery;
    const payload = await payloadOf(store, delivery, publicUrl);
    if (!payload) return { state: "dropped", error: "its run was deleted", due: null };
    const what = destination.kind === "mail" ? "mail" : "webhook";
    try {
      const warning = await send(destination, payload);
      log(warning ? "warn" : "info", `${what} sent`, { rule, playbook, event, warning });
      return { state: "sent", error: warning ?? null, due: null };
    } catch (thrown) {
      const { message: error, retryAfter } = undelivered(thrown);
      const resumes = Date.now() + Math.min(retryAfter, DAY);
      pausedUntil.set(rule, resumes);
      if (attempts >= MAX_ATTEMPTS) {
        log("error", `${what} given up`, { rule, playbook, event, attempts, error });
        return { state: "failed", error, due: null };
      }
      log("warn", `${what} failed`, { rule, playbook, event, attempts, error });
      const due = Math.max(resumes, Date.now() + Math.min(2 ** (attempts - 1) * SECOND, HOUR));
      return { state: "waiting", error, due };
    }
  }

  async function sendAll(rule: number, stopping: AbortSignal): Promise<void> {
    while (!stopping.aborted && Date.now() >= (pausedUntil.get(rule) ?? 0)) {
      const destination = await findDestination(store, rule);
      const delivery = destination && (await claimDelivery(store, rule));
      if (!destination || !delivery) return;
      await finishAttempt(store, delivery, await attempt(destination, delivery));
      if (destination.kind === "slack") await setTimeout(SLACK_PAUSE);
    }
  }

  async function run(stopping: AbortSignal): Promise<void> {
    if (webhook) await routeToSettingsRule(store, webhook.rule);
    await routeToStoredRules(store);
    for (const rule of await rulesWithWork(store)) {
      if (sending.has(rule) || (rule === SETTINGS_RULE.id && !webhook)) continue;
      const work = sendAll(rule, stopping)
        .catch((error) => log("error", "notifications failed", { rule, error: messageOf(error) }))
        .finally(() => sending.delete(rule));
      sending.set(rule, work);
    }
  }

  return { name: "notifications", every: SECOND, run, finish: () => Promise.all(sending.values()) };
}

function overdueCheck(store: Store): BackgroundJob {
  const started = Date.now();
  // The runs that took place while no server was up get a moment to arrive.
  const run = async () => Date.now() - started > MINUTE / 2 && queueOverdue(store);
  return { name: "overdue playbooks", every: MINUTE, run };
}

export function notificationJobs(store: Store, config: Config, publicUrl: string): BackgroundJob[] {
  const jobs = [
    sender(store, config, publicUrl),
    overdueCheck(store),
    { name: "old deliveries", every: HOUR, run: () => forgetOldDeliveries(store) },
  ];
  // Otherwise they would all go out on the day that a webhook is set. The wait leaves them to a server that has one.
  if (!config.webhook) jobs.push({ name: "outbox", every: 30 * SECOND, run: () => dropUntried(store, MINUTE) });
  return jobs;
}
