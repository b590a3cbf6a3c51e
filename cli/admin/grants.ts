/** The flags that give a user, a group or a token its roles. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { ScopeList } from "../../app/api/admin/scopes.ts";
import { pluck } from "../../db/model/collections.ts";
import { accessOf, type Grant, projectsOf, ROLES, type Role } from "../../db/model/roles.ts";
import type { Client } from "../client.ts";
import { note } from "../log.ts";

export interface GrantOptions {
  role?: Role | "none";
  project?: string[];
  allProjects?: boolean;
  grant?: Grant[];
}

/** Not split at commas, which a name may have. An empty one, as from an unset variable, must not mean all. */
export function nameList(text: string, earlier: string[] = []): string[] {
  if (!text.trim()) throw new InvalidArgumentError("Give a name.");
  return [...earlier, text.trim()];
}

function grantList(text: string, earlier: Grant[] = []): Grant[] {
  const [, given, project] = /^(\w+)(?::(.*\S.*))?$/s.exec(text) ?? [];
  const role = ROLES.find((known) => known === given);
  if (!role)
    throw new InvalidArgumentError(`Give ROLE:PROJECT, such as admin:shop. The roles are ${ROLES.join(", ")}.`);
  return [...earlier, { role, project: project?.trim() ?? null }];
}

export function addGrantOptions(command: Command, { changes = false, mayHaveNone = false } = {}): Command {
  const roles = mayHaveNone ? [...ROLES, "none"] : ROLES;
  command
    .addOption(
      new Option("--role <role>", "record adds runs, read sees them, admin may also change and delete").choices(roles),
    )
    .option("--project <name>", "the role holds only in this project; may be repeated", nameList)
    .option("--grant <role:project>", "a further role in one project; may be repeated", grantList);
  const everywhere = new Option("--all-projects", "the role holds on the whole server").conflicts("project");
  return changes ? command.addOption(everywhere) : command;
}

/**
 * What the flags leave out is taken from `current`, so that a new role alone does not lift a limit to projects.
 * Without it, the role is `fallback`.
 */
export function grantsFrom(command: Command, { current, fallback }: { current?: Grant[]; fallback?: Role }): Grant[] {
  const { role: given, project, allProjects, grant = [] } = command.opts<GrantOptions>();
  if (given === "none" || (!given && !project && !allProjects && grant.length)) return grant;
  const role = given ?? (current?.length && (project || allProjects) ? accessOf(current).role : fallback);
  if (!role) command.error("error: required option '--role <role>' not specified");
  const kept = current?.length && !allProjects ? projectsOf(current) : undefined;
  return [...(project ?? kept ?? [null]).map((name) => ({ role, project: name })), ...grant];
}

/**
 * Gives a function that points out projects without runs, since a misspelled one would go unnoticed. The projects are
 * read before the change, which may be the one that closes the server.
 */
export async function projectChecker(client: Client, typed: (string | null)[]) {
  const namesAny = typed.some((name) => name !== null);
  // A project's only runs may still wait in this machine's spool.
  if (namesAny && client.store) await (await import("../../db/write/spool-intake.ts")).takeInSpool(client.store);
  const inUse = namesAny && (await client.get<ScopeList>("scopes")).projects;
  return (stored: (string | null)[]): void => {
    for (const name of new Set(stored)) {
      if (name === null || !inUse || inUse.some((project) => project.name === name)) continue;
      note(`The project ${name} has no runs yet. Only runs with exactly that project name will count.`);
    }
  };
}

export async function sendGrants<Answer extends { grants: Grant[] }>(
  client: Client,
  method: "POST" | "PATCH",
  path: string,
  body: { grants: Grant[]; [field: string]: unknown },
): Promise<Answer> {
  const check = await projectChecker(client, pluck(body.grants, "project"));
  const answer = await client.send<Answer>(method, `admin/${path}`, body);
  check(pluck(answer.grants, "project"));
  return answer;
}

/** It stands beside the highest role, so a project's role is named only where it is another. */
export const projectsColumn = {
  name: "projects",
  text: ({ role, grants }: { role: Role | null; grants: Grant[] }): string =>
    grants.map((grant) => `${grant.project ?? "all"}${grant.role === role ? "" : ` (${grant.role})`}`).join(", "),
};
