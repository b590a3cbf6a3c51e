CREATE TABLE `deliveries` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`rule_id` integer NOT NULL,
	`event` text NOT NULL,
	`playbook_id` integer,
	`history_key` integer DEFAULT 0 NOT NULL,
	`fingerprint` integer,
	`count` integer DEFAULT 0 NOT NULL,
	`state` text NOT NULL,
	`attempts` integer DEFAULT 0 NOT NULL,
	`error` text,
	`created` integer NOT NULL,
	`due` integer,
	`tried` integer
);

CREATE INDEX `deliveries_rule` ON `deliveries` (`rule_id`);
CREATE INDEX `deliveries_history` ON `deliveries` (`history_key`,`rule_id`);
CREATE INDEX `deliveries_due` ON `deliveries` (`due`) WHERE due is not null;
CREATE TABLE `notification_rules` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`name` text NOT NULL,
	`events` text NOT NULL,
	`projects` text NOT NULL,
	`environments` text NOT NULL,
	`labels` text NOT NULL,
	`kind` text NOT NULL,
	`destination` text NOT NULL,
	`group_wait` integer NOT NULL,
	`repeat_after` integer NOT NULL,
	`created` integer NOT NULL
);

CREATE TABLE `project_hosts` (
	`key` integer NOT NULL,
	`project_key` integer NOT NULL,
	`host_id` integer NOT NULL,
	`playbook_id` integer NOT NULL,
	`started` integer NOT NULL,
	PRIMARY KEY(`key`, `project_key`)
);

CREATE INDEX `project_hosts_host` ON `project_hosts` (`host_id`);
CREATE TABLE `settings` (
	`name` text PRIMARY KEY NOT NULL,
	`value` text NOT NULL
);

CREATE TABLE `user_groups` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`name` text NOT NULL,
	`key` integer NOT NULL,
	`grants` text NOT NULL,
	`created` integer NOT NULL
);

CREATE UNIQUE INDEX `user_groups_key` ON `user_groups` (`key`);
ALTER TABLE `announcements` ADD `queued` integer;
CREATE INDEX `announcements_queued` ON `announcements` (`queued`) WHERE queued is not null;
ALTER TABLE `sessions` ADD `id_token` text;
ALTER TABLE `tokens` ADD `grants` text;
ALTER TABLE `users` ADD `key` integer DEFAULT 0 NOT NULL;
ALTER TABLE `users` ADD `grants` text;
ALTER TABLE `users` ADD `subject` text;
ALTER TABLE `users` ADD `groups` text;
CREATE INDEX `users_key` ON `users` (`key`);
CREATE UNIQUE INDEX `users_subject` ON `users` (`subject`);
-- For readers who are limited to projects. Postgres does without: it cannot index text of any length.
CREATE INDEX `playbooks_project` ON `playbooks` (`project`);
