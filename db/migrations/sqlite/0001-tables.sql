CREATE TABLE `announcements` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`event` text NOT NULL,
	`attempts` integer DEFAULT 0 NOT NULL,
	`due` integer,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE UNIQUE INDEX `announcements_once` ON `announcements` (`playbook_id`,`event`);
CREATE INDEX `announcements_due` ON `announcements` (`due`) WHERE due is not null;
CREATE TABLE `audit_log` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`at` integer NOT NULL,
	`actor` text NOT NULL,
	`action` text NOT NULL,
	`target` text NOT NULL
);

CREATE INDEX `audit_log_at` ON `audit_log` (`at`);
CREATE TABLE `bodies` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`hash` blob NOT NULL,
	`size` integer NOT NULL,
	`summary` text,
	`data` blob NOT NULL
);

CREATE UNIQUE INDEX `bodies_hash` ON `bodies` (`hash`);
CREATE TABLE `files` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`path` text NOT NULL,
	`relative_path` text NOT NULL,
	`body_id` integer,
	`sha1` text,
	`created` integer NOT NULL,
	`updated` integer NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE INDEX `files_playbook` ON `files` (`playbook_id`);
CREATE INDEX `files_body` ON `files` (`body_id`);
CREATE TABLE `hosts` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`key` integer NOT NULL,
	`name` text NOT NULL,
	`created` integer NOT NULL,
	`updated` integer NOT NULL,
	`ok` integer DEFAULT 0 NOT NULL,
	`changed` integer DEFAULT 0 NOT NULL,
	`unreachable` integer DEFAULT 0 NOT NULL,
	`failed` integer DEFAULT 0 NOT NULL,
	`skipped` integer DEFAULT 0 NOT NULL,
	`rescued` integer DEFAULT 0 NOT NULL,
	`ignored` integer DEFAULT 0 NOT NULL,
	`recapped` integer DEFAULT false NOT NULL,
	`results` integer DEFAULT 0 NOT NULL,
	`busy` integer DEFAULT 0 NOT NULL,
	`facts_id` integer,
	`facts_varying` blob,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE INDEX `hosts_playbook` ON `hosts` (`playbook_id`,`key`);
CREATE INDEX `hosts_key` ON `hosts` (`key`,`playbook_id`);
CREATE INDEX `hosts_facts` ON `hosts` (`facts_id`) WHERE facts_id is not null;
CREATE TABLE `labels` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`key` integer NOT NULL,
	`name` text NOT NULL,
	`created` integer NOT NULL,
	`updated` integer NOT NULL
);

CREATE UNIQUE INDEX `labels_key` ON `labels` (`key`);
CREATE TABLE `latest_hosts` (
	`key` integer PRIMARY KEY NOT NULL,
	`host_id` integer NOT NULL,
	`started` integer NOT NULL
);

CREATE INDEX `latest_hosts_host` ON `latest_hosts` (`host_id`);
CREATE TABLE `login_failures` (
	`key` integer PRIMARY KEY NOT NULL,
	`count` integer DEFAULT 0 NOT NULL,
	`expires` integer NOT NULL
);

CREATE TABLE `notices` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`task_id` integer,
	`result_id` integer,
	`kind` text NOT NULL,
	`message` text NOT NULL,
	`version` text,
	`file` text,
	`line` integer,
	`count` integer DEFAULT 0 NOT NULL,
	`at` integer NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`task_id`) REFERENCES `tasks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE INDEX `notices_playbook` ON `notices` (`playbook_id`);
CREATE INDEX `notices_task` ON `notices` (`task_id`);
CREATE INDEX `notices_kind` ON `notices` (`kind`,`at`);
CREATE TABLE `pending_hosts` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`task_id` integer NOT NULL,
	`host_id` integer NOT NULL,
	`started` integer NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE INDEX `pending_hosts_playbook` ON `pending_hosts` (`playbook_id`);
CREATE TABLE `playbook_labels` (
	`playbook_id` integer NOT NULL,
	`label_id` integer NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`label_id`) REFERENCES `labels`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE UNIQUE INDEX `playbook_labels_pair` ON `playbook_labels` (`playbook_id`,`label_id`);
CREATE INDEX `playbook_labels_label` ON `playbook_labels` (`label_id`);
CREATE TABLE `playbooks` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`uuid` text NOT NULL,
	`key` integer NOT NULL,
	`status` text NOT NULL,
	`outcome` text NOT NULL,
	`started` integer NOT NULL,
	`ended` integer,
	`duration` integer,
	`created` integer NOT NULL,
	`updated` integer NOT NULL,
	`heard` integer NOT NULL,
	`revision` integer DEFAULT 0 NOT NULL,
	`kind` text NOT NULL,
	`source` text NOT NULL,
	`redacted` integer DEFAULT false NOT NULL,
	`pinned` integer DEFAULT false NOT NULL,
	`owner` text,
	`name` text,
	`path` text NOT NULL,
	`root` text,
	`relative_path` text NOT NULL,
	`ansible_version` text,
	`python_version` text,
	`client_version` text,
	`server_version` text,
	`controller` text,
	`user` text,
	`sudo_user` text,
	`check_mode` integer DEFAULT false NOT NULL,
	`diff_mode` integer DEFAULT false NOT NULL,
	`git_commit` text,
	`git_branch` text,
	`git_dirty` integer,
	`git_remote` text,
	`ci_system` text,
	`ci_job` text,
	`ci_url` text,
	`exit_code` integer,
	`plays` integer DEFAULT 0 NOT NULL,
	`tasks` integer DEFAULT 0 NOT NULL,
	`hosts` integer DEFAULT 0 NOT NULL,
	`files` integer DEFAULT 0 NOT NULL,
	`records` integer DEFAULT 0 NOT NULL,
	`results` integer DEFAULT 0 NOT NULL,
	`ok` integer DEFAULT 0 NOT NULL,
	`changed` integer DEFAULT 0 NOT NULL,
	`skipped` integer DEFAULT 0 NOT NULL,
	`failed` integer DEFAULT 0 NOT NULL,
	`ignored` integer DEFAULT 0 NOT NULL,
	`rescued` integer DEFAULT 0 NOT NULL,
	`unreachable` integer DEFAULT 0 NOT NULL,
	`tolerated` integer DEFAULT 0 NOT NULL,
	`received` text NOT NULL,
	`error` text,
	`stats` text,
	`arguments` text NOT NULL
);

CREATE UNIQUE INDEX `playbooks_uuid` ON `playbooks` (`uuid`);
CREATE INDEX `playbooks_started` ON `playbooks` (`started`);
CREATE INDEX `playbooks_key` ON `playbooks` (`key`,`started`);
CREATE INDEX `playbooks_status` ON `playbooks` (`status`,`started`);
CREATE TABLE `plays` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`number` integer NOT NULL,
	`uuid` text,
	`name` text NOT NULL,
	`pattern` text,
	`strategy` text,
	`status` text NOT NULL,
	`no_hosts` integer DEFAULT false NOT NULL,
	`started` integer NOT NULL,
	`ended` integer,
	`duration` integer,
	`created` integer NOT NULL,
	`updated` integer NOT NULL,
	`tasks` integer DEFAULT 0 NOT NULL,
	`results` integer DEFAULT 0 NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE UNIQUE INDEX `plays_number` ON `plays` (`playbook_id`,`number`);
CREATE TABLE `records` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`name` text NOT NULL,
	`type` text NOT NULL,
	`value` text,
	`created` integer NOT NULL,
	`updated` integer NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE INDEX `records_playbook` ON `records` (`playbook_id`);
CREATE TABLE `results` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`task_id` integer NOT NULL,
	`host_id` integer NOT NULL,
	`status` text NOT NULL,
	`outcome` text NOT NULL,
	`changed` integer DEFAULT false NOT NULL,
	`ignored` integer DEFAULT false NOT NULL,
	`started` integer NOT NULL,
	`duration` integer NOT NULL,
	`created` integer NOT NULL,
	`has_diff` integer DEFAULT false NOT NULL,
	`items` integer,
	`attempts` integer,
	`error_key` integer,
	`delegated_to` text,
	`exposed` text,
	`body_id` integer NOT NULL,
	`varying` blob,
	`retries_id` integer
);

CREATE INDEX `results_playbook` ON `results` (`playbook_id`);
CREATE INDEX `results_task` ON `results` (`task_id`,`host_id`);
CREATE INDEX `results_host` ON `results` (`host_id`);
CREATE INDEX `results_started` ON `results` (`started`);
CREATE INDEX `results_outcome` ON `results` (`outcome`);
CREATE INDEX `results_body` ON `results` (`body_id`);
CREATE INDEX `results_retries` ON `results` (`retries_id`) WHERE retries_id is not null;
CREATE INDEX `results_diffs` ON `results` (`playbook_id`) WHERE has_diff;
CREATE INDEX `results_unknown` ON `results` (`outcome`) WHERE status = 'unknown';
CREATE INDEX `results_retried` ON `results` (`started`) WHERE attempts > 1;
CREATE TABLE `sessions` (
	`hash` text PRIMARY KEY NOT NULL,
	`user_id` integer,
	`token_id` integer,
	`expires` integer NOT NULL,
	FOREIGN KEY (`user_id`) REFERENCES `users`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`token_id`) REFERENCES `tokens`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE TABLE `tasks` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`play_id` integer NOT NULL,
	`file_id` integer,
	`number` integer NOT NULL,
	`key` integer NOT NULL,
	`uuid` text,
	`name` text NOT NULL,
	`action` text NOT NULL,
	`role` text,
	`line` integer,
	`tags` text NOT NULL,
	`handler` integer DEFAULT false NOT NULL,
	`status` text NOT NULL,
	`started` integer NOT NULL,
	`ended` integer,
	`duration` integer,
	`created` integer NOT NULL,
	`updated` integer NOT NULL,
	`results` integer DEFAULT 0 NOT NULL,
	`ok` integer DEFAULT 0 NOT NULL,
	`changed` integer DEFAULT 0 NOT NULL,
	`skipped` integer DEFAULT 0 NOT NULL,
	`failed` integer DEFAULT 0 NOT NULL,
	`ignored` integer DEFAULT 0 NOT NULL,
	`rescued` integer DEFAULT 0 NOT NULL,
	`unreachable` integer DEFAULT 0 NOT NULL,
	`tolerated` integer DEFAULT 0 NOT NULL,
	`busy` integer DEFAULT 0 NOT NULL,
	`slowest_host_id` integer,
	`slowest_duration` integer DEFAULT 0 NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade,
	FOREIGN KEY (`play_id`) REFERENCES `plays`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE UNIQUE INDEX `tasks_number` ON `tasks` (`playbook_id`,`number`);
CREATE INDEX `tasks_play` ON `tasks` (`play_id`);
CREATE INDEX `tasks_key` ON `tasks` (`key`,`playbook_id`);
CREATE INDEX `tasks_started` ON `tasks` (`started`);
CREATE TABLE `tokens` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`hash` text NOT NULL,
	`name` text,
	`role` text NOT NULL,
	`created` integer NOT NULL,
	`expires` integer,
	`revoked` integer,
	`last_used` integer
);

CREATE UNIQUE INDEX `tokens_hash` ON `tokens` (`hash`);
CREATE TABLE `users` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`name` text NOT NULL,
	`role` text NOT NULL,
	`password_hash` text,
	`created` integer NOT NULL,
	`removed` integer
);

CREATE UNIQUE INDEX `users_name` ON `users` (`name`);
