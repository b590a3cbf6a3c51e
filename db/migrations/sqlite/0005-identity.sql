CREATE TABLE `renames` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`key` integer NOT NULL,
	`kind` text NOT NULL,
	`new_name` text NOT NULL
);

CREATE UNIQUE INDEX `renames_key` ON `renames` (`key`);
ALTER TABLE `hosts` ADD `groups` text;
ALTER TABLE `latest_hosts` ADD `retired` integer;
ALTER TABLE `playbooks` ADD `project` text DEFAULT '' NOT NULL;
ALTER TABLE `playbooks` ADD `environment` text DEFAULT '' NOT NULL;
ALTER TABLE `playbooks` ADD `template` text;
ALTER TABLE `playbooks` ADD `template_id` text;
