/** The query parameters that choose runs in the analysis and fleet routes. */
import { z } from "@hono/zod-openapi";
import { SCOPE_NAMES, SCOPES, type ScopeName } from "../../db/model/filter-values.ts";

export const described = (description: string) => z.string().optional().describe(description);

export const scopeQuery = Object.fromEntries(
  SCOPE_NAMES.map((name) => [name, described(`Only ${SCOPES[name]}`)]),
) as Record<ScopeName, z.ZodOptional<z.ZodString>>;
