/** What a change touched. A command, or a module that names none of the others, is "other". */
export const CHANGE_KINDS = ["file", "package", "service", "user", "group", "other"] as const;
export type ChangeKind = (typeof CHANGE_KINDS)[number];
