/** The HTML report, for a CLI that has only the server. It is built with React, which app/api is free of. */
import { createRoute, z } from "@hono/zod-openapi";
import { router } from "../../api/router.ts";

const id = z.coerce.number().int().min(1);

export const reportRoute = router().openapi(
  createRoute({
    method: "get",
    path: "/api/v1/report",
    summary: "Runs as one HTML file that needs no server",
    request: { query: z.object({ id: z.union([id, z.array(id)], "must be a playbook's id; it may be repeated") }) },
    responses: { 200: { description: "The file" } },
  }),
  async (c) => {
    const { renderReport } = await import("../../ui/report/index.tsx");
    const page = await renderReport(c.env.store, [c.req.valid("query").id].flat());
    return c.html(page, 200, { "content-disposition": 'attachment; filename="report.html"' });
  },
);
