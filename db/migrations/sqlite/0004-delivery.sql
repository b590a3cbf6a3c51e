CREATE TABLE `deleted_runs` (
	`uuid` text PRIMARY KEY NOT NULL,
	`playbook_id` integer NOT NULL,
	`deleted` integer NOT NULL,
	`results_left` integer DEFAULT false NOT NULL
);

CREATE INDEX `deleted_runs_playbook` ON `deleted_runs` (`playbook_id`);
CREATE INDEX `deleted_runs_deleted` ON `deleted_runs` (`deleted`);
CREATE INDEX `deleted_runs_unfinished` ON `deleted_runs` (`playbook_id`) WHERE results_left;
CREATE TABLE `progress` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`pending_id` integer NOT NULL,
	`kind` text NOT NULL,
	`number` integer NOT NULL,
	`total` integer,
	`outcome` text,
	`at` integer NOT NULL,
	`content` text,
	FOREIGN KEY (`pending_id`) REFERENCES `pending_hosts`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE INDEX `progress_pending` ON `progress` (`pending_id`);
CREATE INDEX `progress_playbook` ON `progress` (`playbook_id`);
CREATE TABLE `__new_playbook_labels` (
	`playbook_id` integer NOT NULL,
	`label_id` integer NOT NULL,
	PRIMARY KEY(`playbook_id`, `label_id`),
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`label_id`) REFERENCES `labels`(`id`) ON UPDATE no action ON DELETE cascade
);

INSERT INTO `__new_playbook_labels`("playbook_id", "label_id") SELECT "playbook_id", "label_id" FROM `playbook_labels`;
DROP TABLE `playbook_labels`;
ALTER TABLE `__new_playbook_labels` RENAME TO `playbook_labels`;
CREATE INDEX `playbook_labels_label` ON `playbook_labels` (`label_id`);

-- Triggers name this table, and SQLite renames nothing while they point at none. So it is made again in its place.
CREATE TABLE `__old_run_totals` AS SELECT * FROM `run_totals`;
DROP TABLE `run_totals`;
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
	`tolerated` integer DEFAULT 0 NOT NULL,
	PRIMARY KEY(`slot`, `status`)
);

INSERT INTO `run_totals` SELECT * FROM `__old_run_totals`;
DROP TABLE `__old_run_totals`;
ALTER TABLE `playbooks` ADD `end_seq` integer;
ALTER TABLE `playbooks` ADD `missing_events` integer DEFAULT 0 NOT NULL;
ALTER TABLE `playbooks` ADD `clock_offset` integer DEFAULT 0 NOT NULL;

-- `received` lists ranges of sequence numbers. Those from 2^40 on belong to REST writes, and leave no gap.
UPDATE playbooks SET
	end_seq = CASE WHEN ended IS NOT NULL AND outcome NOT IN ('running', 'expired') THEN (
		SELECT coalesce(max(value->>1) FILTER (WHERE value->>0 < 1099511627776), max(value->>1)) FROM json_each(received)
	) END,
	missing_events = (
		SELECT coalesce(max(value->>1) - sum((value->>1) - (value->>0) + 1), 0)
		FROM json_each(received) WHERE value->>0 < 1099511627776
	)
WHERE json_valid(received);

UPDATE tasks SET status = 'failed' WHERE status = 'completed' AND rescued > 0;
