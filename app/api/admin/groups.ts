import { z } from "@hono/zod-openapi";
import { addGroup, changeGroup, type Group, listGroups, removeGroup } from "../../../db/access/groups.ts";
import { iso } from "../../../db/model/time/calendar.ts";
import { router } from "../router.ts";
import { adminRoutes } from "./endpoint.ts";
import { grantList, listOf, someGrants, time } from "./shapes.ts";

export const groups = router();
const { get, post, patch, remove } = adminRoutes(groups);

const answer = z.object({ id: z.int(), name: z.string(), grants: grantList, created: time });
export type GroupAnswer = z.infer<typeof answer>;

const shape = ({ id, name, grants, created }: Group): GroupAnswer => ({ id, name, grants, created: iso(created) });

const path = "/api/v1/admin/groups";

get(
  { path, summary: "The OpenID provider's groups that have a role here", answer: listOf(answer) },
  async (_, env) => ({
    results: (await listGroups(env.store)).map(shape),
  }),
);

post(
  {
    path,
    summary: 'Give roles to the members of a group. The name "*" stands for everyone whom the provider lets in.',
    body: z.strictObject({ name: z.string(), grants: someGrants }),
    answer,
  },
  async (body, { store, principal }) => shape(await addGroup(store, principal.name, body)),
);

patch(
  { path: `${path}/{id}`, summary: "Replace a group's grants", body: z.strictObject({ grants: someGrants }), answer },
  async ({ grants }, { store, principal }, id) => shape(await changeGroup(store, principal.name, id, grants)),
);

remove({ path: `${path}/{id}`, summary: "Take a group's roles away", answer }, async (_, env, id) =>
  shape(await removeGroup(env.store, env.principal.name, id)),
);
