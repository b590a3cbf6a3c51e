/** ARA's API. What only writes or documents is loaded at first use, which keeps the CLI's start short. */
import { VERSION } from "../../../db/package.ts";
import { reply, router } from "../router.ts";
import { list, show } from "./read.ts";
import { RESOURCES } from "./readers.ts";

export const ara = router();

// ARA's clients know a server by its kind.
ara.get("/api", ({ env }) =>
  reply({ kind: "ara", version: VERSION, api: [`${env.publicUrl}/api/v1/`], server: "playtrail" }),
);
ara.get("/api/v1", ({ env }) =>
  reply(Object.fromEntries(RESOURCES.map((name) => [name, `${env.publicUrl}/api/v1/${name}`]))),
);

for (const resource of RESOURCES) {
  ara.get(`/api/v1/${resource}`, (context) => list(resource, context));
  ara.get(`/api/v1/${resource}/:id`, (context) => show(resource, context));
}
