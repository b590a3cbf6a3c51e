CREATE TABLE `changes` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`result_id` integer NOT NULL,
	`host_id` integer NOT NULL,
	`item` integer,
	`kind` text NOT NULL,
	`name` text,
	`started` integer NOT NULL
);

CREATE INDEX `changes_started` ON `changes` (`started`);
CREATE INDEX `changes_result` ON `changes` (`result_id`);
CREATE INDEX `changes_host` ON `changes` (`host_id`);
CREATE INDEX `changes_name` ON `changes` (`kind`,`name`,`started`) WHERE name is not null;
CREATE TABLE `fact_buckets` (
	`source_id` integer NOT NULL,
	`bucket` integer NOT NULL,
	`facts` text NOT NULL,
	PRIMARY KEY(`source_id`, `bucket`),
	FOREIGN KEY (`source_id`) REFERENCES `fact_sources`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE TABLE `fact_sources` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`host_id` integer NOT NULL,
	`body_id` integer NOT NULL
);

CREATE INDEX `fact_sources_host` ON `fact_sources` (`host_id`);
CREATE TABLE `replaced_facts` (
	`playbook_id` integer NOT NULL,
	`body_id` integer NOT NULL,
	PRIMARY KEY(`playbook_id`, `body_id`),
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE TABLE `schedules` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`cron` text,
	`timezone` text NOT NULL,
	`grace` integer NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE INDEX `schedules_playbook` ON `schedules` (`playbook_id`);
ALTER TABLE `playbooks` ADD `machine_key` integer;
CREATE INDEX `playbooks_failed` ON `playbooks` (`key`,`started`) WHERE status in ('failed', 'expired');
CREATE INDEX `playbooks_machine` ON `playbooks` (`key`,`machine_key`,`started`) WHERE machine_key is not null;
CREATE INDEX `hosts_failed` ON `hosts` (`playbook_id`) WHERE failed + unreachable > 0;
