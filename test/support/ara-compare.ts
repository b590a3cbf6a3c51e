/** Compares Playtrail's answers with ARA's. Each allowance here is a difference that docs/migrating-from-ara.md lists. */
import { durationOf } from "../../db/model/time/ara-time.ts";
import { startAra } from "./ara.ts";
import { ENGINES, Site } from "./site.ts";

/** Recorded values, which are compared whole. */
const WHOLE = ["content", "facts", "value", "tags", "warnings"];

const isTime = (value) => typeof value === "string" && /^\d{4}-\d\d-\d\dT/.test(value);

function agree(key, theirs, ours) {
  // The servers' own clocks and versions.
  if (["created", "updated", "server_version", "version"].includes(key))
    return typeof theirs === typeof ours || theirs === ours;
  // Playtrail keeps milliseconds.
  if (isTime(theirs)) return isTime(ours) && Date.parse(theirs) === Date.parse(ours);
  if (key.startsWith("duration") && theirs && ours)
    return Math.abs(durationOf(theirs) - durationOf(ours)) <= (key === "duration" ? 1 : 20);
  // Each server links to itself.
  const local = (value) => (typeof value === "string" ? value.replace(/^http:\/\/127\.0\.0\.1:\d+/, "") : value);
  return local(theirs) === local(ours);
}

/** Each place where `ours` lacks or contradicts what `theirs` has. More fields are allowed, except in recorded values. */
export function differences(theirs, ours, path = "", key = "", whole = false): string[] {
  const fault = [
    `${path}: ARA has ${JSON.stringify(theirs)?.slice(0, 200)}, Playtrail ${JSON.stringify(ours)?.slice(0, 200)}`,
  ];
  if (typeof ours === "string" && typeof theirs === "string" && ours.includes("[redacted:pattern]")) {
    return ours.split("[redacted:pattern]").every((kept) => theirs.includes(kept)) ? [] : fault;
  }
  if (key === "exceptions") theirs = theirs.filter((text) => text !== "(traceback unavailable)");
  if (key === "deprecations" && !whole) theirs = theirs.map(({ msg, version = null }) => ({ msg, version }));
  if (theirs === null || typeof theirs !== "object")
    return (whole ? theirs === ours : agree(key, theirs, ours)) ? [] : fault;
  if (ours === null || typeof ours !== "object" || Array.isArray(theirs) !== Array.isArray(ours)) return fault;

  const exact = whole || WHOLE.includes(key);
  if ((exact || Array.isArray(theirs)) && Object.keys(theirs).length !== Object.keys(ours).length) return fault;
  return Object.keys(theirs).flatMap((name) => differences(theirs[name], ours[name], `${path}.${name}`, name, exact));
}

async function ask(server, method, path, body?) {
  const reply = await server.fetch(path, {
    method,
    body,
    headers: { accept: "application/json", "content-type": "application/json" },
  });
  const raw = await reply.text();
  return { status: reply.status, raw, json: raw && JSON.parse(raw) };
}

/** Real ARA, and a Playtrail server on each engine. */
export async function startSideBySide() {
  const sites = await Promise.all(ENGINES.map((engine) => Site.create(engine, { TZ: "UTC" })));
  const [ara, ...servers] = await Promise.all([startAra(), ...sites.map((site) => site.serve())]);

  /** Sends a request to all three. Of a refusal, the status and the fields that it names must agree, not the words. */
  async function compare(method, path, body?) {
    const [theirs, ...ours] = await Promise.all([ara, ...servers].map((server) => ask(server, method, path, body)));
    const faults = ours.flatMap(({ status, json }, at) => {
      const place = `${ENGINES[at]} ${method} ${path}`;
      if (status !== theirs.status)
        return `${place}: ARA answers ${theirs.status}, Playtrail ${status} ${JSON.stringify(json).slice(0, 200)}`;
      if (status < 400) return differences(theirs.json, json, place);
      return Object.keys(theirs.json).flatMap((field) =>
        field in json ? [] : `${place}: the refusal does not name ${field}`,
      );
    });
    return { theirs, faults };
  }

  const close = () => Promise.all([ara.stop(), ...sites.map((site) => site.close())]);
  return { ara, sites, servers, compare, close };
}
