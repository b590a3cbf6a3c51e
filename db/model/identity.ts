/** Which project and environment a run belongs to, told from what every release of the callback records. */
import { posix } from "node:path";
import { isObject, type Json, looseText } from "./codec/json.ts";
import { keyOf, repositoryOf, rootOf } from "./key.ts";

export const IDENTITY_KINDS = ["project", "environment"] as const;
export type IdentityKind = (typeof IDENTITY_KINDS)[number];
/** An empty environment is none. */
export type Identity = Record<IdentityKind, string>;

/** What filters and pages call the environment of a run that has none. */
export const NO_ENVIRONMENT = "(none)";

/** Each machine has these names. Where a run has no other, its controller tells the machine. */
export const LOCAL_NAMES = ["localhost", "127.0.0.1", "::1"];

export interface RunFacts {
  kind: string;
  path: string;
  root: string | null;
  relativePath: string;
  arguments: Json;
  gitRemote: string | null;
  ciSystem: string | null;
  ciUrl: string | null;
  ciJob: string | null;
  template: string | null;
  templateId: string | null;
}

/** Such a folder is part of a project, and its name tells nothing. ansible-runner's is "project". */
const PART_OF_PROJECT = /^(playbooks?|plays|project)$/;
/** A build's or a release's number differs from run to run. */
const NUMBERED = /(\/\d+)+$|@\d+$/;
/** The part of a GitHub or GitLab job's address that is its repository's. */
const JOB_ADDRESS = /^(.+?)\/(actions\/runs|-\/jobs)\/\d+$/;
const TEMPORARY_FOLDER = /^(\/private)?(\/tmp|\/var\/tmp|\/var\/folders(\/[^/]+){3}|\/dev\/shm)?\/?$/;
const TEMPORARY = /^(\/private)?\/(tmp|var\/tmp|var\/folders|dev|proc|runner)\/|(@|\/_?|\.)te?mp\/|\/molecule[./]/;
/** What Ansible takes when it is given no inventory. */
const DEFAULT_INVENTORY = "/etc/ansible/hosts";
/** `production` and `production/hosts.yml` are one inventory. */
const USUAL_FILE = /(?<=[^/])\/((hosts|inventory)(\.(ini|ya?ml|json|toml))?)?$/;

function projectFolder(run: RunFacts): string {
  const root = rootOf(run);
  return !run.gitRemote && PART_OF_PROJECT.test(posix.basename(root)) ? posix.dirname(root) : root;
}

function projectOf(run: RunFacts): string {
  // AWX tells a job nothing of its project. The job template keeps its playbooks apart.
  if (run.ciSystem === "AWX") return URL.canParse(run.ciUrl ?? "") ? new URL(run.ciUrl ?? "").host : "AWX";
  // A clone of a local folder goes by that folder's name: ansible-pull names each checkout after its machine.
  const origin = posix.basename(run.gitRemote?.replace(/\/?\.git\/?$/, "") ?? "");
  const folder = posix.basename(projectFolder(run).replace(NUMBERED, ""));
  const ofJob = repositoryOf(JOB_ADDRESS.exec(run.ciUrl ?? "")?.[1] ?? null);
  return repositoryOf(run.gitRemote) || origin || ofJob || (folder === "." ? "" : folder);
}

/** A list of hosts has a comma, and a value that was redacted or not recorded has brackets. */
function inventoryName(source: string, run: RunFacts): string | undefined {
  if (!source || source.includes(",") || source.includes("[") || source === DEFAULT_INVENTORY) return undefined;
  const path = posix.normalize(source);
  if (!posix.isAbsolute(path)) return path;
  const project = projectFolder(run);
  // Without git, the playbook's folder is all that is known of the project, and inventories often lie beside it.
  const parent = posix.dirname(project);
  const folders = run.gitRemote || TEMPORARY_FOLDER.test(parent) ? [project] : [project, parent];
  const within = folders.find((folder) => folder !== "/" && path.startsWith(`${folder}/`));
  const name = within ? posix.relative(within, path) : path;
  return TEMPORARY.test(within ? `./${name}` : path) ? undefined : name;
}

export const inventoryOf = (run: RunFacts): string[] =>
  [isObject(run.arguments) ? run.arguments.inventory : null].flat().filter((source) => typeof source === "string");

function environmentOf(run: RunFacts): string {
  // AWX writes each job's inventory to a temporary file.
  if (run.ciSystem === "AWX") return "";
  const names = inventoryOf(run).flatMap((source) => inventoryName(source, run)?.replace(USUAL_FILE, "") ?? []);
  return [...new Set(names)].sort().join(" + ");
}

/** For a run that names neither. */
export const derivedIdentity = (run: RunFacts): Identity => ({
  project: projectOf(run),
  environment: environmentOf(run),
});

/** An ad-hoc command from outside the project that its inventory lies in. ARA gives one no folder at all. */
export function isStrayCommand(run: RunFacts): boolean {
  if (run.kind !== "adhoc" && !run.path.startsWith("Ad-Hoc: ")) return false;
  const environment = environmentOf(run);
  if (environment) return posix.isAbsolute(environment);
  // Seen from outside, the inventory of a project under /tmp looks temporary.
  return inventoryOf(run).some((source) => TEMPORARY.test(source));
}

/** Older callbacks give an AWX job template only within the job's title, "Deploy #12". */
export const templateInTitle = ({ ciSystem, ciJob }: RunFacts): string | null =>
  (ciSystem === "AWX" && ciJob?.replace(/ ?#\d+$/, "")) || null;

/** Equal for the runs of one playbook, in any environment. An ad-hoc command is its module and arguments. */
export function playbookOf(run: RunFacts & Identity): string {
  const command = run.kind === "adhoc" && isObject(run.arguments) ? looseText(run.arguments.module_args ?? "") : null;
  const template = run.templateId === null ? run.template : `#${run.templateId}`;
  return JSON.stringify([run.project, run.relativePath, template, command]);
}

/** Equal for the runs of one playbook in one environment. It is stored. */
export const historyKeyOf = (run: RunFacts & Identity): number => keyOf(playbookOf(run), run.environment);

/** Equal for the hosts of one name in one environment, whichever project manages them. It is stored. */
export const hostKeyOf = (environment: string, name: string): number =>
  environment ? keyOf(environment, name) : keyOf(name);

/** What a short name may leave out at the end of a whole one. */
export const NAME_ENDINGS = ["", ".ini", ".yml", ".yaml"];

/** As in the filters: `production` stands for inventories/production and Production.ini too. */
export function answersTo(wholeName: string, typed: string): boolean {
  const path = `/${wholeName.toLowerCase()}`;
  return NAME_ENDINGS.some((ending) => path.endsWith(`/${typed.toLowerCase()}${ending}`));
}
