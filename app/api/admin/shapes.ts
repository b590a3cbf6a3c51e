/** What the admin routes have in common. */
import { z } from "@hono/zod-openapi";
import { ROLES } from "../../../db/model/roles.ts";
import { choice } from "../resources/validate.ts";

export const shortText = z.string().trim().min(1).max(1000);

export const grantList = z
  .array(z.object({ role: choice(ROLES), project: shortText.nullable().describe("Null for all projects") }))
  .max(1000);

export const someGrants = grantList.min(1, "give at least one role");

export const listOf = <Item extends z.ZodType>(item: Item) => z.object({ results: z.array(item) });

export const time = z.iso.datetime();
