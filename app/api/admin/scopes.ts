/** Projects, environments and groups, and the retiring of hosts. */
import { createRoute, z } from "@hono/zod-openapi";
import { UserError } from "../../../db/model/errors.ts";
import { IDENTITY_KINDS } from "../../../db/model/identity.ts";
import { iso } from "../../../db/model/time/calendar.ts";
import { parseDuration } from "../../../db/model/time/duration.ts";
import { chooseHosts, groupsInUse, namesInUse } from "../../../db/read/scopes.ts";
import { assign, rename } from "../../../db/write/edit/rename.ts";
import { setRetired } from "../../../db/write/latest-hosts.ts";
import { answers, router } from "../router.ts";
import { adminRoutes } from "./endpoint.ts";

export const scopes = router();

const name = z.string().trim().min(1).max(1000);
const inUse = z.array(z.object({ name: z.string(), runs: z.int(), last_run: z.iso.datetime() }));
const scopeList = z.object({
  projects: inUse,
  environments: inUse,
  groups: z.array(z.object({ name: z.string(), hosts: z.int() })),
});
export type ScopeList = z.infer<typeof scopeList>;

scopes.openapi(
  createRoute({
    method: "get",
    path: "/api/v1/scopes",
    summary: "The projects, environments and inventory groups",
    responses: answers(scopeList),
  }),
  async (c) => {
    const { store } = c.env;
    const listOf = async (kind: "project" | "environment") =>
      (await namesInUse(store, kind)).map(({ name, runs, lastRun }) => ({ name, runs, last_run: iso(lastRun) }));
    const projects = await listOf("project");
    return c.json({ projects, environments: await listOf("environment"), groups: await groupsInUse(store) }, 200);
  },
);

const { post } = adminRoutes(scopes);

const changedRuns = z.object({ runs: z.int() });

post(
  {
    path: "/api/v1/scopes/rename",
    summary: "Rename a project or environment, or merge it into another. Later runs follow.",
    body: z.object({ kind: z.enum(IDENTITY_KINDS), from: name, to: name, merge: z.boolean().default(false) }),
    answer: changedRuns,
  },
  async (body, { store, principal }) => ({ runs: await rename(store, principal.name, body) }),
);

post(
  {
    path: "/api/v1/scopes/assign",
    summary: "Give stored runs a project or an environment",
    body: z.object({
      playbooks: z.array(z.int().min(1)).min(1),
      project: name.optional(),
      environment: name.optional(),
    }),
    answer: changedRuns,
  },
  async ({ playbooks, ...given }, { store, principal }) => {
    if (!given.project && !given.environment) throw new UserError("Give a project, an environment or both.");
    return { runs: await assign(store, principal.name, playbooks, given) };
  },
);

const retirement = z.object({
  hosts: z.array(
    z.object({ id: z.int(), name: z.string(), environment: z.string().nullable(), last_seen: z.iso.datetime() }),
  ),
});
export type Retirement = z.infer<typeof retirement>;

post(
  {
    path: "/api/v1/retirements",
    summary: "Retire hosts, so that they count as neither failing nor silent until a run reaches them again",
    body: z.object({
      ids: z.array(z.int()).optional().describe("Hosts by their rows in their latest runs"),
      patterns: z.array(name).optional().describe("Names, in which * stands for anything"),
      silent_for: z.string().optional().describe("A duration such as 30d"),
      project: name.optional(),
      environment: name.optional(),
      group: name.optional(),
      undo: z.boolean().default(false),
      dry_run: z.boolean().default(false),
    }),
    answer: retirement,
  },
  async ({ ids, silent_for, undo, dry_run, ...choice }, { store, principal }) => {
    const silentFor = silent_for === undefined ? undefined : parseDuration(silent_for);
    if (silentFor === null) throw new UserError("silent_for: give a duration such as 12h or 30d.");
    if (!ids && !choice.patterns?.length && silentFor === undefined) {
      throw new UserError('Name the hosts, or how long they have been silent. The pattern "*" means all.');
    }
    const matching = await chooseHosts(store, { ...choice, silentFor }, undo);
    const chosen = matching.filter(({ id }) => ids?.includes(id) ?? true);
    if (!dry_run) await setRetired(store, principal.name, chosen, !undo);
    const hosts = chosen.map(({ id, name, environment, lastSeen }) => {
      return { id, name, environment: environment || null, last_seen: iso(lastSeen) };
    });
    return { hosts };
  },
);
