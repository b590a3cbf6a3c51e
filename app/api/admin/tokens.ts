import { z } from "@hono/zod-openapi";
import {
  changeToken,
  createToken,
  listTokens,
  revokeToken,
  type Token,
  tokenState,
} from "../../../db/access/tokens.ts";
import { grantsOf, ROLES } from "../../../db/model/roles.ts";
import { iso, isoOrNull } from "../../../db/model/time/calendar.ts";
import { parseExpiry } from "../../../db/model/time/moment.ts";
import { readAs } from "../resources/validate.ts";
import { router } from "../router.ts";
import { adminRoutes } from "./endpoint.ts";
import { grantList, listOf, someGrants, time } from "./shapes.ts";

export const tokens = router();
const { get, post, patch, remove } = adminRoutes(tokens);

const answer = z.object({
  id: z.int(),
  name: z.string().nullable(),
  role: z.enum(ROLES).describe("The highest of its grants"),
  grants: grantList,
  state: z.enum(["active", "expired", "revoked"]),
  created: time,
  expires: time.nullable(),
  last_used: time.nullable(),
});
export type TokenAnswer = z.infer<typeof answer>;

const shape = (token: Token): TokenAnswer => ({
  id: token.id,
  name: token.name,
  role: token.role,
  state: tokenState(token),
  created: iso(token.created),
  expires: isoOrNull(token.expires),
  last_used: isoOrNull(token.lastUsed),
  grants: grantsOf(token),
});

const path = "/api/v1/admin/tokens";

get({ path, summary: "The tokens, without their values", answer: listOf(answer) }, async (_, { store }) => ({
  results: (await listTokens(store)).map(shape),
}));

post(
  {
    path,
    summary: "Make a token. This answer is the only one that has its value.",
    body: z.strictObject({
      name: z.string().trim().optional(),
      grants: someGrants,
      expires: readAs(parseExpiry, "a duration such as 90d, or a date that is still to come").optional(),
    }),
    answer: answer.extend({ token: z.string() }),
  },
  async (body, { store, principal }) => {
    const created = await createToken(store, principal.name, body);
    return { ...shape(created), token: created.secret };
  },
);

patch(
  { path: `${path}/{id}`, summary: "Replace a token's grants", body: z.strictObject({ grants: someGrants }), answer },
  async ({ grants }, { store, principal }, id) => shape(await changeToken(store, principal.name, id, grants)),
);

remove({ path: `${path}/{id}`, summary: "Revoke a token", answer }, async (_, { store, principal }, id) =>
  shape(await revokeToken(store, principal.name, id)),
);
