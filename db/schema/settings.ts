import { pgTable } from "drizzle-orm/pg-core";
import { json, text } from "./columns.ts";

/** What an admin has set through the server, for all servers on this database. */
export const storedSettings = pgTable("settings", {
  name: text("name").primaryKey(),
  value: json<object>("value").notNull(),
});
