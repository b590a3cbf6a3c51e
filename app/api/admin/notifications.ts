/** Notification rules. A destination goes in here, and never comes out: not in an answer, nor in a fault's words. */
import { randomBytes } from "node:crypto";
import { z } from "@hono/zod-openapi";
import type { Reader } from "../../../db/engine/store.ts";
import { UserError } from "../../../db/model/errors.ts";
import {
  DEFAULT_GROUPING,
  DELIVERY_STATES,
  DESTINATION_KINDS,
  type Destination,
  EVENT_NAMES,
} from "../../../db/model/notifications.ts";
import { isHttpUrl } from "../../../db/model/settings.ts";
import { iso, isoOrNull } from "../../../db/model/time/calendar.ts";
import { lastDeliveries } from "../../../db/notifications/deliveries.ts";
import { addRule, changeRule, listRules, type Rule, removeRule } from "../../../db/notifications/rules.ts";
import {
  GROUPING_TIME,
  isMailAddress,
  readGroupingTime,
  webhookSettings,
} from "../../server/notifications/settings.ts";
import { choice, readAs } from "../resources/validate.ts";
import { router } from "../router.ts";
import { adminRoutes } from "./endpoint.ts";
import { listOf, shortText, time } from "./shapes.ts";

export const notifications = router();
const { get, post, patch, remove } = adminRoutes(notifications);

const DELIVERIES_SHOWN = 20;

const delivery = z.object({
  id: z.int(),
  event: z.string(),
  playbook_id: z.int().nullable(),
  count: z.int().describe("How many events this one message stands for"),
  state: z.enum(DELIVERY_STATES),
  attempts: z.int(),
  error: z.string().nullable(),
  created: time,
  last_attempt: time.nullable(),
  next_attempt: time.nullable(),
});

const answer = z.object({
  id: z.int().describe("0 for the rule that PLAYTRAIL_WEBHOOK_URL makes"),
  name: z.string(),
  kind: z.enum(DESTINATION_KINDS),
  events: z.array(z.enum(EVENT_NAMES)),
  projects: z.array(z.string()),
  environments: z.array(z.string()),
  labels: z.array(z.string()),
  group_wait_ms: z.int(),
  repeat_after_ms: z.int(),
  deliveries: z.array(delivery).describe("The last ones, newest first"),
});
const withSecret = answer.extend({ signing_secret: z.string().optional().describe("Of a new webhook, and only here") });
export type RuleAnswer = z.infer<typeof withSecret>;

async function shape(reader: Reader, rule: Rule, destination?: Destination): Promise<RuleAnswer> {
  const { id, name, kind, events, projects, environments, labels } = rule;
  const deliveries = (await lastDeliveries(reader, id, DELIVERIES_SHOWN)).map((row) => ({
    id: row.id,
    event: row.event,
    playbook_id: row.playbookId,
    count: row.count,
    state: row.state,
    attempts: row.attempts,
    error: row.error,
    created: iso(row.created),
    last_attempt: isoOrNull(row.tried),
    next_attempt: isoOrNull(row.due),
  }));
  return {
    id,
    name,
    kind,
    events,
    projects,
    environments,
    labels,
    group_wait_ms: rule.groupWait,
    repeat_after_ms: rule.repeatAfter,
    deliveries,
    signing_secret: destination?.kind === "webhook" ? destination.signingSecret : undefined,
  };
}

const url = z.string().trim().max(4000).refine(isHttpUrl, "must be an http:// or https:// URL");
const address = z.string().trim().refine(isMailAddress, "must be mail addresses such as ops@example.org");
const names = z.array(shortText).max(1000);

const fields = z.strictObject({
  name: z.string(),
  destination: z.discriminatedUnion(
    "kind",
    [
      z.object({ kind: z.literal("webhook"), url }),
      z.object({ kind: z.literal("slack"), url }),
      z.object({ kind: z.literal("mail"), to: z.array(address).min(1, "give a mail address").max(50) }),
    ],
    `needs a kind: ${DESTINATION_KINDS.join(", ")}`,
  ),
  events: z.array(choice(EVENT_NAMES)).min(1, "choose at least one").optional().describe("All by default"),
  projects: names.optional(),
  environments: names.optional(),
  labels: names.optional(),
  group_wait: readAs(readGroupingTime, GROUPING_TIME).optional(),
  repeat_after: readAs(readGroupingTime, GROUPING_TIME).optional(),
});

const signed = (destination: Destination): Destination =>
  destination.kind === "webhook"
    ? { ...destination, signingSecret: `whsec_${randomBytes(32).toString("base64")}` }
    : destination;

const path = "/api/v1/admin/notifications";

get({ path, summary: "The notification rules, with their last deliveries", answer: listOf(answer) }, async (_, env) => {
  const fromSettings = webhookSettings()?.rule;
  const rules = [...(fromSettings ? [fromSettings] : []), ...(await listRules(env.store))];
  return { results: await Promise.all(rules.map((rule) => shape(env.store, rule))) };
});

post({ path, summary: "Add a notification rule", body: fields, answer: withSecret }, async (body, env) => {
  const { name, events = EVENT_NAMES, projects = [], environments = [], labels = [] } = body;
  const destination = signed(body.destination);
  const groupWait = body.group_wait ?? DEFAULT_GROUPING.groupWait;
  const repeatAfter = body.repeat_after ?? DEFAULT_GROUPING.repeatAfter;
  const given = { name, destination, events, projects, environments, labels, groupWait, repeatAfter };
  return shape(env.store, await addRule(env.store, env.principal.name, given), destination);
});

patch(
  { path: `${path}/{id}`, summary: "Change the given fields of a rule", body: fields.partial(), answer: withSecret },
  async ({ group_wait: groupWait, repeat_after: repeatAfter, ...body }, { store, principal }, id) => {
    const destination = body.destination && signed(body.destination);
    const rule = await changeRule(store, principal.name, id, { ...body, destination, groupWait, repeatAfter });
    return shape(store, rule, destination);
  },
);

remove({ path: `${path}/{id}`, summary: "Remove a rule", answer }, async (_, { store, principal }, id) =>
  shape(store, await removeRule(store, principal.name, id)),
);

post(
  {
    path: `${path}/{id}/test`,
    summary: "Send a test message now, and tell how it went",
    answer: z.object({ sent: z.literal(true) }),
  },
  async (_, { store, publicUrl }, id) => {
    const { sendTest } = await import("../../server/notifications/send.ts");
    const error = await sendTest(store, id, publicUrl);
    if (error) throw new UserError(`The test was not delivered: ${error}.`, 409, { code: "not_delivered" });
    return { sent: true as const };
  },
);
