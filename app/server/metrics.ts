/** /metrics for Prometheus. Gauges describe the database, and are equal on all servers; the rest is this server's own. */
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { type BatchStored, batchStored } from "../../db/ingest/index.ts";
import { sum } from "../../db/model/collections.ts";
import { RESULT_OUTCOMES, RUN_STATUSES } from "../../db/model/status.ts";
import { storedFigures } from "../../db/queries/metrics.ts";
import { router } from "../api/router.ts";

export function createMetrics() {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 200 });
  const about = (name: string, help: string, ...labelNames: string[]) => ({
    name: `playtrail_${name}`,
    help,
    labelNames,
    registers: [registry],
  });

  const runs = new Gauge(about("runs", "Stored runs.", "status"));
  const results = new Gauge(about("results", "Stored results.", "status"));
  const waiting = new Gauge(about("webhooks_waiting", "Webhook calls that are not delivered yet."));
  const last = {
    success: new Gauge(about("last_run_success", "1 if the playbook's last real run completed.", "playbook")),
    started: new Gauge(about("last_run_timestamp_seconds", "When that run started.", "playbook")),
    duration: new Gauge(about("last_run_duration_seconds", "How long that run took.", "playbook")),
    changed: new Gauge(about("last_run_changed_results", "How many of its results changed something.", "playbook")),
  };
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
    const { byStatus, lastRuns, webhooksWaiting } = await storedFigures(env.store);
    for (const status of RUN_STATUSES) runs.set({ status }, byStatus.find((row) => row.status === status)?.runs ?? 0);
    for (const status of RESULT_OUTCOMES) results.set({ status }, sum(byStatus.map((row) => row[status])));
    waiting.set(webhooksWaiting);
    for (const gauge of Object.values(last)) gauge.reset();
    for (const { playbook, status, started, duration, changed } of lastRuns) {
      last.success.set({ playbook }, Number(status === "completed"));
      last.started.set({ playbook }, started / 1000);
      last.duration.set({ playbook }, (duration ?? 0) / 1000);
      last.changed.set({ playbook }, changed);
    }
    return new Response(await registry.metrics(), { headers: { "content-type": registry.contentType } });
  });
  return { route, countResponse: (code: number) => responses.inc({ code }) };
}
