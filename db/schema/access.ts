/** Who may do what, and what was done. Of each credential only a hash is kept. */
import { index, pgTable, uniqueIndex } from "drizzle-orm/pg-core";
import type { Role } from "../model/roles.ts";
import { count, id, int, text } from "./columns.ts";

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
  },
  (table) => [uniqueIndex("users_name").on(table.name)],
);

export const sessions = pgTable("sessions", {
  hash: text("hash").primaryKey(),
  userId: int("user_id").references(() => users.id, { onDelete: "cascade" }),
  tokenId: int("token_id").references(() => tokens.id, { onDelete: "cascade" }),
  expires: int("expires").notNull(),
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
