import { z } from "@hono/zod-openapi";
import { audit } from "../../../db/access/audit.ts";
import type { Reader } from "../../../db/engine/store.ts";
import { doubtfulMinutes } from "../../../db/model/settings.ts";
import { iso } from "../../../db/model/time/calendar.ts";
import { parseDuration } from "../../../db/model/time/duration.ts";
import {
  applyRetention,
  currentPolicy,
  describePolicy,
  outlived,
  type RetentionPolicy,
  retentionPolicy,
  storablePolicy,
  storePolicy,
} from "../../../db/write/retention.ts";
import { readAs } from "../resources/validate.ts";
import { router } from "../router.ts";
import { adminRoutes } from "./endpoint.ts";
import { time } from "./shapes.ts";

export const retention = router();
const { get, put, post } = adminRoutes(retention);

const answer = z.object({
  source: z.enum(["environment", "database", "none"]).describe("The PLAYTRAIL_KEEP_* settings win over the database"),
  keep_for_ms: z.int().nullable(),
  keep_runs: z.int().nullable(),
  keep_failed_for_ms: z.int().nullable(),
  description: z.string(),
  due: z.array(z.object({ id: z.int(), path: z.string(), started: time })).describe("The runs that it deletes next"),
});
export type RetentionAnswer = z.infer<typeof answer>;

async function shape(reader: Reader, policy: RetentionPolicy | undefined): Promise<RetentionAnswer> {
  const due = policy ? await outlived(reader, policy) : [];
  return {
    source: retentionPolicy() ? "environment" : policy ? "database" : "none",
    keep_for_ms: policy?.keepFor ?? null,
    keep_runs: policy?.keepRuns ?? null,
    keep_failed_for_ms: policy?.keepFailedFor ?? null,
    description: describePolicy(policy),
    due: due.map((run) => ({ ...run, started: iso(run.started) })),
  };
}

const longDuration = readAs(
  (text) => (doubtfulMinutes(text) === undefined && parseDuration(text)) || null,
  "a duration such as 90d, 6mo or 30min",
);

const path = "/api/v1/admin/retention";

get({ path, summary: "Which runs are deleted", answer }, async (_, { store }) =>
  shape(store, await currentPolicy(store)),
);

put(
  {
    path,
    summary: "Say which runs are deleted. With no limit, all are kept.",
    body: z.strictObject({
      keep_for: longDuration.optional(),
      keep_runs: z.int().min(1).optional().describe("For each playbook in each environment"),
      keep_failed_for: longDuration.optional(),
      dry_run: z.boolean().default(false).describe("Store nothing, and only tell what it would delete"),
    }),
    answer,
  },
  async (body, { store, principal }) => {
    const given = { keepFor: body.keep_for, keepRuns: body.keep_runs, keepFailedFor: body.keep_failed_for };
    const policy = storablePolicy(given);
    if (!body.dry_run) await storePolicy(store, principal.name, policy);
    return shape(store, policy);
  },
);

post(
  { path: `${path}/apply`, summary: "Delete the runs that are due now", answer: z.object({ runs: z.int() }) },
  async (_, { store, principal }) => {
    const policy = await currentPolicy(store);
    if (policy) await store.write((tx) => audit(tx, principal.name, "retention.apply", describePolicy(policy)));
    return { runs: policy ? await applyRetention(store, policy) : 0 };
  },
);
