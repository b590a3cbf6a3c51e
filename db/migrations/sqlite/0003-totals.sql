CREATE TABLE `run_totals` (
	`slot` integer NOT NULL,
	`status` text NOT NULL,
	`runs` integer DEFAULT 0 NOT NULL,
	`tasks` integer DEFAULT 0 NOT NULL,
	`hosts` integer DEFAULT 0 NOT NULL,
	`results` integer DEFAULT 0 NOT NULL,
	`ok` integer DEFAULT 0 NOT NULL,
	`changed` integer DEFAULT 0 NOT NULL,
	`skipped` integer DEFAULT 0 NOT NULL,
	`failed` integer DEFAULT 0 NOT NULL,
	`ignored` integer DEFAULT 0 NOT NULL,
	`rescued` integer DEFAULT 0 NOT NULL,
	`unreachable` integer DEFAULT 0 NOT NULL,
	`tolerated` integer DEFAULT 0 NOT NULL
);

CREATE UNIQUE INDEX `run_totals_slot` ON `run_totals` (`slot`,`status`);
DROP INDEX `results_outcome`;
CREATE INDEX `results_eventful` ON `results` (`outcome`) WHERE outcome <> 'ok';

INSERT INTO run_totals (slot, status, runs, tasks, hosts, results, ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated)
SELECT id % 16, status, count(*), sum(tasks), sum(hosts), sum(results), sum(ok), sum(changed), sum(skipped), sum(failed), sum(ignored), sum(rescued), sum(unreachable), sum(tolerated)
FROM playbooks GROUP BY 1, 2;

CREATE TRIGGER run_totals_insert AFTER INSERT ON playbooks BEGIN
	INSERT INTO run_totals (slot, status, runs, tasks, hosts, results, ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated)
	VALUES (new.id % 16, new.status, 1, new.tasks, new.hosts, new.results, new.ok, new.changed, new.skipped, new.failed, new.ignored, new.rescued, new.unreachable, new.tolerated)
	ON CONFLICT (slot, status) DO UPDATE SET
		runs = run_totals.runs + excluded.runs, tasks = run_totals.tasks + excluded.tasks,
		hosts = run_totals.hosts + excluded.hosts, results = run_totals.results + excluded.results,
		ok = run_totals.ok + excluded.ok, changed = run_totals.changed + excluded.changed,
		skipped = run_totals.skipped + excluded.skipped, failed = run_totals.failed + excluded.failed,
		ignored = run_totals.ignored + excluded.ignored, rescued = run_totals.rescued + excluded.rescued,
		unreachable = run_totals.unreachable + excluded.unreachable, tolerated = run_totals.tolerated + excluded.tolerated;
END;

CREATE TRIGGER run_totals_update AFTER UPDATE OF id, status, tasks, hosts, results, ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated ON playbooks BEGIN
	UPDATE run_totals SET
		runs = runs - 1, tasks = tasks - old.tasks, hosts = hosts - old.hosts, results = results - old.results,
		ok = ok - old.ok, changed = changed - old.changed, skipped = skipped - old.skipped, failed = failed - old.failed,
		ignored = ignored - old.ignored, rescued = rescued - old.rescued, unreachable = unreachable - old.unreachable, tolerated = tolerated - old.tolerated
	WHERE slot = old.id % 16 AND status = old.status;
	INSERT INTO run_totals (slot, status, runs, tasks, hosts, results, ok, changed, skipped, failed, ignored, rescued, unreachable, tolerated)
	VALUES (new.id % 16, new.status, 1, new.tasks, new.hosts, new.results, new.ok, new.changed, new.skipped, new.failed, new.ignored, new.rescued, new.unreachable, new.tolerated)
	ON CONFLICT (slot, status) DO UPDATE SET
		runs = run_totals.runs + excluded.runs, tasks = run_totals.tasks + excluded.tasks,
		hosts = run_totals.hosts + excluded.hosts, results = run_totals.results + excluded.results,
		ok = run_totals.ok + excluded.ok, changed = run_totals.changed + excluded.changed,
		skipped = run_totals.skipped + excluded.skipped, failed = run_totals.failed + excluded.failed,
		ignored = run_totals.ignored + excluded.ignored, rescued = run_totals.rescued + excluded.rescued,
		unreachable = run_totals.unreachable + excluded.unreachable, tolerated = run_totals.tolerated + excluded.tolerated;
END;

CREATE TRIGGER run_totals_delete AFTER DELETE ON playbooks BEGIN
	UPDATE run_totals SET
		runs = runs - 1, tasks = tasks - old.tasks, hosts = hosts - old.hosts, results = results - old.results,
		ok = ok - old.ok, changed = changed - old.changed, skipped = skipped - old.skipped, failed = failed - old.failed,
		ignored = ignored - old.ignored, rescued = rescued - old.rescued, unreachable = unreachable - old.unreachable, tolerated = tolerated - old.tolerated
	WHERE slot = old.id % 16 AND status = old.status;
END;
