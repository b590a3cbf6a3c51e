CREATE TABLE "run_totals" (
	"slot" bigint NOT NULL,
	"status" text COLLATE "C" NOT NULL,
	"runs" bigint DEFAULT 0 NOT NULL,
	"tasks" bigint DEFAULT 0 NOT NULL,
	"hosts" bigint DEFAULT 0 NOT NULL,
	"results" bigint DEFAULT 0 NOT NULL,
	"ok" bigint DEFAULT 0 NOT NULL,
	"changed" bigint DEFAULT 0 NOT NULL,
	"skipped" bigint DEFAULT 0 NOT NULL,
	"failed" bigint DEFAULT 0 NOT NULL,
	"ignored" bigint DEFAULT 0 NOT NULL,
	"rescued" bigint DEFAULT 0 NOT NULL,
	"unreachable" bigint DEFAULT 0 NOT NULL,
	"tolerated" bigint DEFAULT 0 NOT NULL
);

DROP INDEX "results_outcome";
DROP INDEX "results_host";
DROP INDEX "results_started";
CREATE UNIQUE INDEX "run_totals_slot" ON "run_totals" USING btree ("slot","status");
CREATE INDEX "results_eventful" ON "results" USING btree ("outcome","id") WHERE outcome <> 'ok';
CREATE INDEX "results_host" ON "results" USING btree ("host_id");
CREATE INDEX "results_started" ON "results" USING btree ("started");

INSERT INTO run_totals (slot, status, runs, tasks, hosts, results, ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated)
SELECT id % 16, status, count(*), sum(tasks), sum(hosts), sum(results), sum(ok), sum(changed), sum(skipped), sum(failed), sum(ignored), sum(rescued), sum(unreachable), sum(tolerated)
FROM playbooks GROUP BY 1, 2;

CREATE FUNCTION keep_run_totals() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	IF TG_OP <> 'INSERT' THEN
		UPDATE run_totals SET
			runs = runs - 1, tasks = tasks - old.tasks, hosts = hosts - old.hosts, results = results - old.results,
			ok = ok - old.ok, changed = changed - old.changed, skipped = skipped - old.skipped, failed = failed - old.failed,
			ignored = ignored - old.ignored, rescued = rescued - old.rescued, unreachable = unreachable - old.unreachable, tolerated = tolerated - old.tolerated
		WHERE slot = old.id % 16 AND status = old.status;
	END IF;
	IF TG_OP <> 'DELETE' THEN
		INSERT INTO run_totals (slot, status, runs, tasks, hosts, results, ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated)
		VALUES (new.id % 16, new.status, 1, new.tasks, new.hosts, new.results, new.ok, new.changed, new.skipped, new.failed, new.ignored, new.rescued, new.unreachable, new.tolerated)
		ON CONFLICT (slot, status) DO UPDATE SET
			runs = run_totals.runs + excluded.runs, tasks = run_totals.tasks + excluded.tasks,
			hosts = run_totals.hosts + excluded.hosts, results = run_totals.results + excluded.results,
			ok = run_totals.ok + excluded.ok, changed = run_totals.changed + excluded.changed,
			skipped = run_totals.skipped + excluded.skipped, failed = run_totals.failed + excluded.failed,
			ignored = run_totals.ignored + excluded.ignored, rescued = run_totals.rescued + excluded.rescued,
			unreachable = run_totals.unreachable + excluded.unreachable, tolerated = run_totals.tolerated + excluded.tolerated;
	END IF;
	RETURN NULL;
END $$;

-- Deferred, so that a row which other runs share is locked only during the commit.
CREATE CONSTRAINT TRIGGER run_totals AFTER INSERT OR DELETE OR UPDATE OF id, status, tasks, hosts, results, ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated
ON playbooks DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION keep_run_totals();
