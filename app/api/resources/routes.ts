/** ARA's API. Writes and transfers are loaded at first use, which keeps the CLI's start short. */
import { VERSION } from "../../../db/package.ts";
import { follow, LINKED } from "../ara-compat/links.ts";
import { type ApiContext, reply, router } from "../router.ts";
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

const writes = () => import("../ara-compat/writes.ts");

function otherMethods(allow: string) {
  return ({ req }: ApiContext) =>
    req.method === "OPTIONS"
      ? new Response(null, { status: 204, headers: { allow } })
      : reply({ detail: `${req.method} is not allowed here. Use ${allow}.` }, 405, { allow });
}

for (const resource of RESOURCES) {
  const [all, one] = [`/api/v1/${resource}`, `/api/v1/${resource}/:id`];
  ara.get(all, (context) => list(resource, context));
  ara.get(one, (context) => show(resource, context));
  const writable = resource !== "latesthosts";
  if (writable) {
    ara.post(all, async (context) => (await writes()).write(resource, context));
    ara.on(["PUT", "PATCH"], one, async (context) => (await writes()).write(resource, context));
    ara.delete(one, async (context) => (await writes()).remove(resource, context));
  }
  ara.all(all, otherMethods(writable ? "GET, POST" : "GET"));
  ara.all(one, otherMethods(writable ? "GET, PUT, PATCH, DELETE" : "GET"));
}

const transfer = () => import("../admin/transfer.ts");
ara.get("/api/v1/playbooks/:id/events", async (context) => (await transfer()).exportOne(context));
ara.post("/api/v1/imports", async (context) => (await transfer()).importAll(context));

for (const resource of LINKED) ara.get(`/${resource}/:page{[0-9]+\\.html}`, (context) => follow(resource, context));
ara.get("/index.html", (context) => context.redirect(`${context.env.publicUrl}/`));
