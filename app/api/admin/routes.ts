/** Pins, the audit log, and who the caller is. */
import { createRoute, z } from "@hono/zod-openapi";
import { auditEntries } from "../../../db/access/audit.ts";
import { hasMark } from "../../../db/access/same-database.ts";
import { UserError } from "../../../db/model/errors.ts";
import { grantsOf, isServerAdmin, ROLES } from "../../../db/model/roles.ts";
import { iso } from "../../../db/model/time/calendar.ts";
import { VERSION } from "../../../db/package.ts";
import { setPinned } from "../../../db/write/edit/pin.ts";
import { readBody } from "../body.ts";
import { findOwn } from "../resources/read.ts";
import { answers, router } from "../router.ts";
import { grantList } from "./shapes.ts";

export const admin = router();

const positive = z.coerce.number().int().min(1);

for (const [method, pinned] of [
  ["put", true],
  ["delete", false],
] as const) {
  const route = createRoute({
    method,
    path: "/api/v1/playbooks/{id}/pin",
    summary: pinned ? "Keep a run from retention and pruning" : "Let retention and pruning delete a run again",
    request: { params: z.object({ id: positive }) },
    responses: answers(z.object({ id: z.int(), pinned: z.boolean() })),
  });
  admin.openapi(route, async (c) => {
    const { id } = c.req.valid("param");
    await findOwn(c.env, "playbooks", String(id));
    await setPinned(c.env.store, c.env.principal.name, id, pinned);
    return c.json({ id, pinned }, 200);
  });
}

const entry = z.object({ id: z.int(), at: z.string(), actor: z.string(), action: z.string(), target: z.string() });

admin.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/audit",
    summary: "Deletes, edits, scrubs, pins and changes to tokens and users, newest first",
    request: { query: z.object({ limit: positive.max(10_000).default(100), before: positive.optional() }) },
    responses: answers(z.object({ results: z.array(entry) })),
  }),
  async (c) => {
    if (!isServerAdmin(c.env.principal))
      throw new UserError("Only admins of the whole server may read the audit log.", 403);
    const { limit, before } = c.req.valid("query");
    const rows = await auditEntries(c.env.store, limit, before);
    return c.json({ results: rows.map((row) => ({ ...row, at: iso(row.at) })) }, 200);
  },
);

admin.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/whoami",
    summary: "The caller's name and role, and the server's version",
    responses: answers(z.object({ name: z.string(), role: z.enum(ROLES), grants: grantList, version: z.string() })),
  }),
  (c) => {
    const { principal } = c.env;
    return c.json({ name: principal.name, role: principal.role, grants: grantsOf(principal), version: VERSION }, 200);
  },
);

const sameDatabase = createRoute({
  method: "post",
  path: "/api/v1/same-database",
  summary: "Whether this server's database has the mark that a command has just left in its own",
  description: "For the CLI, and open to anyone. The body is the mark.",
  responses: answers(z.object({ same: z.boolean() })),
});
admin.openapi(sameDatabase, async (c) => c.json({ same: await hasMark(c.env.store, await readBody(c, 1024)) }, 200));
