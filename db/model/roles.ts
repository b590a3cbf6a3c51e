export const ROLES = ["record", "read", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** Who makes a request. */
export interface Principal {
  /** "token:3", "user:ada" or "local". It is what the audit log and a run's `owner` hold. */
  name: string;
  role: Role;
}

/** Whoever can open the database, or reach a server that needs no login. */
export const LOCAL: Principal = { name: "local", role: "admin" };
