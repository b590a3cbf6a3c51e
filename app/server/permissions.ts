/** Who may ask for what. Whatever is not named here is for admins only. */
import type { Role } from "../../db/model/roles.ts";

const READING = ["GET", "HEAD"];

type Rule = [methods: string[], path: RegExp];

/** Nothing recorded is behind these. */
const ANYONE: Rule[] = [
  [READING, /^\/(healthcheck\/?|login|icon\.svg|favicon\.ico)$/],
  [READING, /^\/_next\/static\/(?!.*%(2e|2f|5c|25))/i],
  [READING, /^\/api\/v1\/collection\/playtrail-recorder\.tar\.gz$/],
  [["POST"], /^\/api\/v1\/(login|logout)$/],
];

const ARA_RESOURCES = "playbooks|plays|tasks|hosts|results|files|records|labels";

/** The routes themselves keep a recorder to its own runs. */
const RECORDER: Rule[] = [
  [["POST"], new RegExp(`^/api/v1/(events|${ARA_RESOURCES})/?$`)],
  [["PATCH"], new RegExp(`^/api/v1/(${ARA_RESOURCES})/\\d+/?$`)],
  [READING, /^\/api(\/v1(\/whoami)?)?\/?$/],
  // ARA's ara_record, ara_label and ara_playbook look up the run that they are in.
  [READING, /^\/api\/v1\/(plays|records|(playbooks|records)\/\d+)\/?$/],
];

const READER: Rule[] = [[READING, /^/]];

/** `role` is null for someone who has not logged in. */
export function mayAsk(role: Role | null, method: string, path: string): boolean {
  const rules = [...ANYONE, ...(role === "record" ? RECORDER : role === "read" ? READER : [])];
  return role === "admin" || rules.some(([methods, paths]) => methods.includes(method) && paths.test(path));
}

export const isReading = (method: string): boolean => READING.includes(method);
