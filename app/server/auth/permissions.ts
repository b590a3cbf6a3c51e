/** Who may ask for what. Whatever is not named here is for admins of the whole server only. */
import { type Access, type Grant, grantsOf, projectsOf, type Role } from "../../../db/model/roles.ts";

const READING = ["GET", "HEAD"];

type Rule = [methods: string[], path: RegExp];

/** Nothing recorded is behind these. */
const ANYONE: Rule[] = [
  [READING, /^\/(healthcheck\/?|login|icon\.svg|favicon\.ico)$/],
  [READING, /^\/_next\/static\/(?!.*%(2e|2f|5c|25))/i],
  [READING, /^\/api\/v1\/collection\/playtrail-recorder\.tar\.gz$/],
  [["POST"], /^\/api\/v1\/(login|logout|same-database)$/],
  [["GET"], /^\/api\/v1\/oidc\/(login|callback)$/],
];

const OF_A_RUN = "playbooks|plays|tasks|hosts|results|files|records";
const ARA_RESOURCES = `${OF_A_RUN}|labels`;

/** The routes themselves keep a recorder to its own runs. */
const RECORDER: Rule[] = [
  [["POST"], new RegExp(`^/api/v1/(events|${ARA_RESOURCES})/?$`)],
  [["PATCH"], new RegExp(`^/api/v1/(${ARA_RESOURCES})/\\d+/?$`)],
  [READING, /^\/api(\/v1(\/whoami)?)?\/?$/],
  // ARA's ara_record, ara_label and ara_playbook look up the run that they are in.
  [READING, /^\/api\/v1\/(plays|records|(playbooks|records)\/\d+)\/?$/],
];

const READER: Rule[] = [
  [READING, /^(?!(\/api\/v1)?\/admin(\/|$))/],
  // Its tools only read.
  [["POST"], /^\/mcp\/?$/],
];

/** The routes themselves check that the run is in a project of this admin. */
const PROJECT_ADMIN: Rule[] = [
  [["PUT", "DELETE"], new RegExp(`^/api/v1/(${OF_A_RUN})/(\\d+|latest)/?$`)],
  [["PUT", "DELETE"], /^\/api\/v1\/playbooks\/\d+\/(pin|schedule)\/?$/],
];

const RULES: Record<Role, Rule[]> = {
  record: RECORDER,
  read: READER,
  admin: [...RECORDER, ...READER, ...PROJECT_ADMIN],
};

const allows = (rules: Rule[], method: string, path: string): boolean =>
  rules.some(([methods, paths]) => methods.includes(method) && paths.test(path));

/** `access` is null for someone who has not logged in. */
export function mayAsk(access: Access | null, method: string, path: string): boolean {
  const grantAllows = ({ role, project }: Grant) =>
    (role === "admin" && project === null) || allows(RULES[role], method, path);
  return allows(ANYONE, method, path) || (access !== null && grantsOf(access).some(grantAllows));
}

/** The projects that this request may see, or undefined for all. */
export function visibleProjects(access: Access, method: string, path: string): string[] | undefined {
  // The routes keep only a mere recorder to its own runs when it reads.
  const asRecorder = allows(RECORDER, method, path) && (!isReading(method) || access.role === "record");
  return projectsOf(grantsOf(access).filter(({ role }) => role !== "record" || asRecorder));
}

export const isReading = (method: string): boolean => READING.includes(method);
