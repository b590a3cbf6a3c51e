/** /metrics for Prometheus. Gauges describe the database, and are equal on all servers; the rest is this server's own. */
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Reader } from "../../../db/engine/store.ts";
import { sum } from "../../../db/model/collections.ts";
import { holds } from "../../../db/model/roles.ts";
import { RESULT_OUTCOMES, RUN_STATUSES } from "../../../db/model/status.ts";
import { storedFigures, waitingNotifications } from "../../../db/read/metrics.ts";
import { type BatchStored, batchStored } from "../../../db/write/ingest/index.ts";
import { router } from "../../api/router.ts";

const PLAYBOOK_LABELS = ["playbook", "project", "environment", "template"] as const;

const describerFor =
  (registry: Registry) =>
  (name: string, help: string, ...labelNames: string[]) => ({
    name: `playtrail_${name}`,
    help,
    labelNames,
    registers: [registry],
  });

/** A registry for one request, because each reader may see other projects. */
async function runGauges(reader: Reader): Promise<Registry> {
  const registry = new Registry();
  const about = describerFor(registry);
  const runs = new Gauge(about("runs", "Stored runs.", "status"));
  const results = new Gauge(about("results", "Stored results.", "status"));
  const last = {
    success: new Gauge(about("last_run_success", "1 if the playbook's last real run completed.", ...PLAYBOOK_LABELS)),
    started: new Gauge(about("last_run_timestamp_seconds", "When that run started.", ...PLAYBOOK_LABELS)),
    duration: new Gauge(about("last_run_duration_seconds", "How long that run took.", ...PLAYBOOK_LABELS)),
    changed: new Gauge(
      about("last_run_changed_results", "How many of its results changed something.", ...PLAYBOOK_LABELS),
    ),
  };

  const { byStatus, lastRuns } = await storedFigures(reader);
  for (const status of RUN_STATUSES) runs.set({ status }, byStatus.find((row) => row.status === status)?.runs ?? 0);
  for (const status of RESULT_OUTCOMES) results.set({ status }, sum(byStatus.map((row) => row[status])));
  // Oldest first, so that the newest wins where two job templates have one name.
  for (const run of lastRuns.toReversed()) {
    const { status, started, duration, changed } = run;
    const labels = Object.fromEntries(PLAYBOOK_LABELS.flatMap((name) => (run[name] ? [[name, run[name]]] : [])));
    last.success.set(labels, Number(status === "completed"));
    last.started.set(labels, started / 1000);
    last.duration.set(labels, (duration ?? 0) / 1000);
    last.changed.set(labels, changed);
  }
  return registry;
}

export function createMetrics(hasWebhook: boolean) {
  /** These count the work of all projects, so they are for those who may read all. */
  const ofServer = new Registry();
  collectDefaultMetrics({ register: ofServer, eventLoopMonitoringPrecision: 200 });
  const about = describerFor(ofServer);
  const webhooks = new Gauge(about("webhooks_waiting", "Webhook calls that are not delivered yet."));
  const ofRules = new Gauge(about("notifications_waiting", "Messages of the stored rules that are not delivered yet."));
  const responses = new Counter(about("http_responses_total", "Replies by status code.", "code"));
  const events = new Counter(about("ingest_events_total", "Events stored."));
  const writing = new Histogram(about("ingest_duration_seconds", "Time to store a batch, waiting included."));
  const lag = new Histogram({
    ...about("ingest_lag_seconds", "Time from a batch's newest event to its commit, by the controller's clock."),
    buckets: [0.1, 0.25, 0.5, 1, 2, 5, 15, 60, 300, 3600, 86400],
  });

  batchStored.subscribe((message) => {
    const batch = message as BatchStored;
    events.inc(batch.accepted);
    writing.observe(batch.took / 1000);
    lag.observe(Math.max(0, batch.lag) / 1000);
  });

  const route = router().get("/metrics", async ({ env }) => {
    const registries = [await runGauges(env.store)];
    if (holds(env.principal, "read", null)) {
      const waiting = await waitingNotifications(env.store);
      webhooks.set(hasWebhook ? waiting.webhooks : 0);
      ofRules.set(waiting.ofRules);
      registries.push(ofServer);
    }
    const all = Registry.merge(registries);
    return new Response(await all.metrics(), { headers: { "content-type": all.contentType } });
  });
  return { route, countResponse: (code: number) => responses.inc({ code }) };
}
