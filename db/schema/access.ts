/** Who may do what, and what was done. Of each credential only a hash is kept. */
import { index, pgTable, uniqueIndex } from "drizzle-orm/pg-core";
import type { Grant, Role } from "../model/roles.ts";
import { count, id, int, json, text } from "./columns.ts";

export const tokens = pgTable(
  "tokens",
  {
    id: id(),
    hash: text("hash").notNull(),
    name: text("name"),
    role: text("role").$type<Role>().notNull(),
    created: int("created").notNull(),
    expires: int("expires"),
    /** A revoked token's row stays, so that revoking the last one does not open the server. */
    revoked: int("revoked"),
    lastUsed: int("last_used"),
    /** Null when `role` holds on the whole server. */
    grants: json<Grant[]>("grants"),
  },
  (table) => [uniqueIndex("tokens_hash").on(table.hash)],
);

export const users = pgTable(
  "users",
  {
    id: id(),
    name: text("name").notNull(),
    role: text("role").$type<Role>().notNull(),
    /** Null for someone who comes only through single sign-on. */
    passwordHash: text("password_hash"),
    created: int("created").notNull(),
    /** As with tokens, the row stays. */
    removed: int("removed"),
    /** Equal for names that differ only in case. Earlier releases allowed those, so it is not unique. */
    key: count("key"),
    /** Null when `role` holds on the whole server. Empty for someone who has only what their groups give. */
    grants: json<Grant[]>("grants"),
    /** A hash of the OpenID provider and of its id for this person. */
    subject: text("subject"),
    /** As the provider named them at the last login. */
    groups: json<string[]>("groups"),
  },
  (table) => [
    uniqueIndex("users_name").on(table.name),
    index("users_key").on(table.key),
    uniqueIndex("users_subject").on(table.subject),
  ],
);

/** What the members of one of the OpenID provider's groups may do. */
export const userGroups = pgTable(
  "user_groups",
  {
    id: id(),
    name: text("name").notNull(),
    key: int("key").notNull(),
    grants: json<Grant[]>("grants").notNull(),
    created: int("created").notNull(),
  },
  (table) => [uniqueIndex("user_groups_key").on(table.key)],
);

export const sessions = pgTable("sessions", {
  hash: text("hash").primaryKey(),
  userId: int("user_id").references(() => users.id, { onDelete: "cascade" }),
  tokenId: int("token_id").references(() => tokens.id, { onDelete: "cascade" }),
  expires: int("expires").notNull(),
  /** From single sign-on, for signing out there. It is encrypted with the cookie's value. */
  idToken: text("id_token"),
});

/** In the database, so that the limit holds across servers. */
export const loginFailures = pgTable("login_failures", {
  key: int("key").primaryKey(),
  count: count("count"),
  expires: int("expires").notNull(),
});

export const auditLog = pgTable(
  "audit_log",
  {
    id: id(),
    at: int("at").notNull(),
    actor: text("actor").notNull(),
    action: text("action").notNull(),
    target: text("target").notNull(),
  },
  (table) => [index("audit_log_at").on(table.at)],
);
