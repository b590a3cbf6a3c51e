CREATE TABLE `run_inputs` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`playbook_id` integer NOT NULL,
	`body_id` integer NOT NULL,
	FOREIGN KEY (`playbook_id`) REFERENCES `playbooks`(`id`) ON UPDATE no action ON DELETE cascade
);

CREATE INDEX `run_inputs_playbook` ON `run_inputs` (`playbook_id`);
CREATE INDEX `run_inputs_body` ON `run_inputs` (`body_id`);
ALTER TABLE `files` ADD `size` integer;
ALTER TABLE `files` ADD `checksum` text;
ALTER TABLE `results` ADD `inputs_id` integer;
CREATE INDEX `results_inputs` ON `results` (`inputs_id`) WHERE inputs_id is not null;
