/** From the least to the most. */
export const ROLES = ["record", "read", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** A role in one project, or with `project: null` on the whole server. */
export interface Grant {
  role: Role;
  project: string | null;
}

export interface Access {
  /** The highest role that it has anywhere. */
  role: Role;
  /** Without them, `role` holds on the whole server. */
  grants?: Grant[] | null;
}

/** Who makes a request. */
export interface Principal extends Access {
  /** "token:3", "user:ada" or "local". It is what the audit log and a run's `owner` hold. */
  name: string;
}

/** Whoever can open the database, or reach a server that needs no login. */
export const LOCAL: Principal = { name: "local", role: "admin" };

export const grantsOf = ({ role, grants }: Access): Grant[] => grants ?? [{ role, project: null }];

const covers = (held: Grant, wanted: Grant): boolean =>
  (held.role === wanted.role || held.role === "admin") && (held.project === null || held.project === wanted.project);

/** An admin holds the other roles too. With a null project, the role must hold on the whole server. */
export const holds = (access: Access, role: Role, project: string | null): boolean =>
  grantsOf(access).some((grant) => covers(grant, { role, project }));

export const isServerAdmin = (access: Access): boolean => holds(access, "admin", null);

/** The projects that these grants reach, or undefined for all. */
export function projectsOf(grants: Grant[]): string[] | undefined {
  const projects = grants.map(({ project }) => project);
  return projects.every((project) => project !== null) ? [...new Set(projects)].sort() : undefined;
}

/** Without those that another one covers. */
export function simplified(grants: Grant[]): Grant[] {
  const isNeedless = (grant: Grant, at: number) =>
    grants.some((other, otherAt) => covers(other, grant) && (otherAt < at || !covers(grant, other)));
  return grants.filter((grant, at) => !isNeedless(grant, at));
}

/** One role on the whole server needs no grants, which is also how earlier releases stored it. */
export function accessOf(given: Grant[]): Required<Access> {
  const grants = simplified(given);
  const role = ROLES.findLast((known) => grants.some((grant) => grant.role === known)) ?? "read";
  return { role, grants: grants.length === 1 && grants[0]?.project === null ? null : grants };
}

/** Such as "read in all projects, admin in shop". */
export function describeGrants(grants: Grant[]): string {
  const words = ({ role, project }: Grant) => `${role} in ${project ?? "all projects"}`;
  return grants.map(words).join(", ") || "none";
}
