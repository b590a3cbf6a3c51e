/** Pins, the audit log, and who the caller is. */
import { createRoute, z } from "@hono/zod-openapi";
import { desc, eq, lt, sql } from "drizzle-orm";
import { audit } from "../../db/audit.ts";
import { UserError } from "../../db/model/errors.ts";
import { ROLES } from "../../db/model/roles.ts";
import { VERSION } from "../../db/package.ts";
import { auditLog, playbooks } from "../../db/schema/index.ts";
import { answers, router } from "./router.ts";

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
    await c.env.store.write(async (tx) => {
      const changes = { pinned, revision: sql`revision + 1` };
      const found = await tx.db
        .update(playbooks)
        .set(changes)
        .where(eq(playbooks.id, id))
        .returning({ id: playbooks.id });
      if (!found.length) throw new UserError(`There is no playbook ${id}.`, 404);
      await audit(tx, c.env.principal.name, pinned ? "playbook.pin" : "playbook.unpin", String(id));
    });
    return c.json({ id, pinned }, 200);
  });
}

const entry = z.object({ id: z.int(), at: z.string(), actor: z.string(), action: z.string(), target: z.string() });

admin.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/audit",
    summary: "Deletes, scrubs, pins and changes to tokens and users, newest first",
    request: { query: z.object({ limit: positive.max(10_000).default(100), before: positive.optional() }) },
    responses: answers(z.object({ results: z.array(entry) })),
  }),
  async (c) => {
    if (c.env.principal.role !== "admin") throw new UserError("Only admins may read the audit log.", 403);
    const { limit, before } = c.req.valid("query");
    const rows = await c.env.store.db
      .select()
      .from(auditLog)
      .where(before ? lt(auditLog.id, before) : undefined)
      .orderBy(desc(auditLog.id))
      .limit(limit);
    return c.json({ results: rows.map((row) => ({ ...row, at: new Date(row.at).toISOString() })) }, 200);
  },
);

admin.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/whoami",
    summary: "The caller's name and role, and the server's version",
    responses: answers(z.object({ name: z.string(), role: z.enum(ROLES), version: z.string() })),
  }),
  (c) => c.json({ name: c.env.principal.name, role: c.env.principal.role, version: VERSION }, 200),
);
