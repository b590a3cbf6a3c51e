import { z } from "@hono/zod-openapi";
import { addUser, changeUser, listUsers, removeUser, type User } from "../../../db/access/users.ts";
import { grantsOf, ROLES } from "../../../db/model/roles.ts";
import { iso } from "../../../db/model/time/calendar.ts";
import { router } from "../router.ts";
import { adminRoutes } from "./endpoint.ts";
import { grantList, listOf, time } from "./shapes.ts";

export const users = router();
const { get, post, patch, remove } = adminRoutes(users);

const answer = z.object({
  id: z.int(),
  name: z.string(),
  role: z.enum(ROLES).nullable().describe("The highest of its grants"),
  grants: grantList.describe("Its own, without those of its groups"),
  has_password: z.boolean(),
  groups: z.array(z.string()).nullable().describe("At the last single sign-on; null before the first"),
  created: time,
});
export type UserAnswer = z.infer<typeof answer>;

const shape = (user: User): UserAnswer => ({
  name: user.name,
  role: grantsOf(user).length ? user.role : null,
  has_password: user.passwordHash !== null,
  created: iso(user.created),
  id: user.id,
  grants: grantsOf(user),
  groups: user.groups,
});

const path = "/api/v1/admin/users";
const password = z.string().max(1000);

get({ path, summary: "The users", answer: listOf(answer) }, async (_, { store }) => ({
  results: (await listUsers(store)).map(shape),
}));

post(
  {
    path,
    summary: "Add a user. Without a password, they come only through single sign-on.",
    body: z.strictObject({ name: z.string(), grants: grantList, password: password.nullish() }),
    answer,
  },
  async (body, { store, principal }) => shape(await addUser(store, principal.name, body)),
);

patch(
  {
    path: `${path}/{id}`,
    summary: "Replace a user's grants or password",
    body: z.strictObject({ grants: grantList.optional(), password: password.optional() }),
    answer,
  },
  async (body, { store, principal }, id) => shape(await changeUser(store, principal.name, id, body)),
);

remove({ path: `${path}/{id}`, summary: "Remove a user, and end their sessions", answer }, async (_, env, id) =>
  shape(await removeUser(env.store, env.principal.name, id)),
);
