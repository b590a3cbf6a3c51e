/** Tells a chat or a pager that a run failed or recovered. docs/deployment.md shows both forms. */
import { eq } from "drizzle-orm";
import { type Announcement, claimAnnouncement, reschedule } from "../../db/announcements.ts";
import { HOUR, SECOND } from "../../db/model/duration.ts";
import { messageOf } from "../../db/model/errors.ts";
import { FATAL_OUTCOMES } from "../../db/model/status.ts";
import { resultPlaces } from "../../db/queries/analysis/evidence.ts";
import { iso } from "../../db/queries/analysis/scope.ts";
import { withOutcome } from "../../db/queries/pages/results.ts";
import { playbooks, results } from "../../db/schema/index.ts";
import type { Store } from "../../db/store.ts";
import type { Config } from "./config.ts";
import { log } from "./log.ts";

const MOST_ATTEMPTS = 20;
const FAILURES_SHOWN = 5;
const TIMEOUT = 10 * SECOND;

type Webhook = NonNullable<Config["webhook"]>;

async function payloadOf(store: Store, { playbookId, event }: Announcement, publicUrl: string) {
  const [run] = await store.db.select().from(playbooks).where(eq(playbooks.id, playbookId));
  if (!run) return undefined;
  const fatal = await store.db
    .select({ id: results.id })
    .from(results)
    .where(withOutcome(run.id, FATAL_OUTCOMES))
    .orderBy(results.id)
    .limit(FAILURES_SHOWN);
  const placeOf = await resultPlaces(
    store,
    fatal.map(({ id }) => id),
  );
  const { id, uuid, name, status, outcome, controller, user, error } = run;
  return {
    id: `${uuid}:${event}`,
    event,
    url: `${publicUrl}/playbooks/${id}`,
    run: {
      ...{ id, uuid, name, status, outcome, controller, user, error },
      playbook: run.relativePath,
      exit_code: run.exitCode,
      check_mode: run.checkMode,
      git_commit: run.gitCommit,
      started: iso(run.started),
      duration_ms: run.duration,
      failed: run.failed,
      unreachable: run.unreachable,
    },
    failures: fatal
      .flatMap((result) => placeOf(result.id))
      .map(({ host, task, message, result_id }) => ({ host, task, message, url: `${publicUrl}/results/${result_id}` })),
  };
}

/** With these three escaped, recorded text can neither link nor mention anyone. */
const plain = (text: string) =>
  text.slice(0, 300).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replace(/\s+/g, " ");

function forSlack({ event, url, run, failures }: NonNullable<Awaited<ReturnType<typeof payloadOf>>>) {
  const state =
    event === "run.recovered" ? "recovered" : run.outcome === "failed" ? "failed" : `failed (${run.outcome})`;
  const icon = event === "run.recovered" ? ":white_check_mark:" : ":x:";
  const lines = [
    `${icon} <${url}|${plain(run.name ?? run.playbook)} #${run.id}> ${state}${run.controller ? ` on ${plain(run.controller)}` : ""}`,
    ...failures.map(
      (failure) => `• <${failure.url}|${plain(failure.host)}>, ${plain(failure.task)}: ${plain(failure.message)}`,
    ),
    ...(run.error && !failures.length ? [plain(run.error)] : []),
  ];
  return { text: lines.join("\n") };
}

async function post(address: URL, id: string, body: object): Promise<void> {
  const url = new URL(address);
  const headers: Record<string, string> = { "content-type": "application/json", "idempotency-key": id };
  if (url.username) {
    const credentials = decodeURIComponent(`${url.username}:${url.password}`);
    headers.authorization = `Basic ${Buffer.from(credentials).toString("base64")}`;
    Object.assign(url, { username: "", password: "" });
  }
  const signal = AbortSignal.timeout(TIMEOUT);
  const reply = await fetch(url, { method: "POST", headers, body: JSON.stringify(body), redirect: "manual", signal });
  await reply.body?.cancel();
  if (!reply.ok) throw new Error(`it answered ${reply.status}`);
}

export async function sendWebhooks(
  store: Store,
  webhook: Webhook,
  publicUrl: string,
  stopping: AbortSignal,
): Promise<void> {
  while (!stopping.aborted) {
    const announcement = await claimAnnouncement(store);
    if (!announcement) return;
    const { playbookId: playbook, event, attempts } = announcement;
    const payload = await payloadOf(store, announcement, publicUrl);
    let due: number | null = null;
    try {
      if (payload) await post(webhook.url, payload.id, webhook.format === "slack" ? forSlack(payload) : payload);
      log("info", "webhook sent", { playbook, event });
    } catch (error) {
      if (attempts < MOST_ATTEMPTS) due = Date.now() + Math.min(2 ** (attempts - 1) * SECOND, HOUR);
      log(due ? "warn" : "error", due ? "webhook failed" : "webhook given up", {
        playbook,
        event,
        attempts,
        error: messageOf(error),
      });
    }
    await reschedule(store, announcement, due);
  }
}
