/** The flags that choose rows, and the API parameters that they become. */
import { type Command, Option } from "commander";
import { SCOPE_NAMES, SCOPES } from "../../db/model/filter-values.ts";
import { RESULT_OUTCOMES, RESULT_STATUSES, RUN_KINDS, RUN_OUTCOMES, RUN_STATUSES } from "../../db/model/status.ts";
import { collect, idOrName, moment, playbookReference, wholeNumber } from "../arguments.ts";
import type { Query } from "../client.ts";

export const NOUNS = ["playbook", "play", "task", "host", "result", "record"] as const;
export type Noun = (typeof NOUNS)[number];

export interface Flag {
  option: Option;
  /** Without it, the parameter has the flag's name. */
  query?(value: never): Query;
}

const text = (name: string, about: string): Flag => ({
  // ARA spells some flags with an underscore.
  option: new Option(`${name.includes("_") ? `--${name.replaceAll("_", "-")}, ` : ""}--${name} <text>`, about),
});
const part = (name: string, what = name) => text(name, `part of the ${what}`);
const id = (name: string): Flag => ({
  option: new Option(`--${name} <id>`, `of this ${name}`).argParser(wholeNumber(0)),
});
/** Digits go to the parameter of the flag's name, and a name to `NAME_name`. */
const idOrNamed = (name: string, about: string): Flag => ({
  option: new Option(`--${name} <id or name>`, about).argParser(idOrName),
  query: (value: number | string) => ({ [typeof value === "number" ? name : `${name}_name`]: value }),
});
const on = (name: string, about: string, query: Query): Flag => ({
  option: new Option(`--${name}`, about),
  query: () => query,
});

function words(name: string, choices: readonly string[]): Flag {
  const option = new Option(`--${name} <${name}>`, "may be repeated").choices(choices);
  const check = option.parseArg;
  const parse = (typed: string, earlier?: string[]) =>
    collect(typed, earlier).map((word) => check?.(word, word) ?? word);
  return { option: option.argParser(parse) };
}

const withOrWithout = (what: string, count: string): Flag[] => {
  const without = on(`without-${what}`, `only those with no ${what}${count === what ? " results" : ""}`, {
    [`${count}__lt`]: 1,
  });
  const having = on(`with-${what}`, `only those with ${what}${count === what ? " results" : ""}`, {
    [`${count}__gt`]: 0,
  });
  having.option.conflicts(without.option.attributeName());
  return [having, without];
};

const period = (field: string): Flag[] => [
  {
    option: new Option("--since <time>", `${field} at or after this time: 2d, yesterday, 2026-03-31 14:30`).argParser(
      moment,
    ),
    query: (time: string) => ({ [`${field}_after`]: time }),
  },
  {
    option: new Option("--until <time>", `${field} at or before this time`).argParser(moment),
    query: (time: string) => ({ [`${field}_before`]: time }),
  },
];

export const scopeFlags = (): Flag[] => SCOPE_NAMES.map((name) => text(name, `only ${SCOPES[name]}`));

const ofRun = (): Flag[] => [
  {
    option: new Option(
      "-b, --playbook <id>",
      'of this playbook: its id, "latest", or such as latest:site.yml,failed',
    ).argParser(playbookReference),
  },
  ...scopeFlags(),
];

const ofTask = (): Flag[] => [
  text("action", "has this action, such as debug"),
  text("role", "is of this role"),
  text("tag", "has this tag"),
];

/** "changed" and "ignored" are words that results show and that ARA's filter does not take. */
function resultStatuses(chosen: string[]): Query {
  if (!chosen.some((word) => word === "changed" || word === "ignored")) return { status: chosen };
  const outcomes: Record<string, string[]> = {
    ok: ["ok", "changed"],
    failed: ["failed", "rescued"],
    unreachable: ["unreachable", "tolerated"],
    unknown: [],
  };
  return { outcome: chosen.flatMap((word) => outcomes[word] ?? word) };
}

export const FLAGS: Record<Noun, () => Flag[]> = {
  playbook: () => [
    words("status", RUN_STATUSES),
    words("outcome", RUN_OUTCOMES),
    ...["name", "path", "user", "controller"].map((name) => part(name)),
    ...scopeFlags(),
    text("host_name", "ran on this host"),
    { ...text("host", "the same as --host-name"), query: (name: string) => ({ host_name: name }) },
    text("git_branch", "ran from this branch"),
    part("git_commit", "commit"),
    words("kind", RUN_KINDS),
    text("source", "came from this: callback, ara or runner"),
    text("template", "of this AWX job template"),
    on("pinned", "only pinned runs", { pinned: true }),
    part("ansible_version", "Ansible version"),
    part("python_version", "Python version"),
    part("client_version", "callback's version"),
    part("server_version", "server's version"),
    ...period("started"),
  ],
  play: () => [...ofRun(), words("status", RUN_STATUSES), part("name"), part("uuid", "UUID"), ...period("started")],
  task: () => [
    ...ofRun(),
    id("play"),
    words("status", RUN_STATUSES),
    part("name"),
    part("uuid", "UUID"),
    part("path", "file's path"),
    ...ofTask(),
    on("handler", "only handlers", { handler: true }),
    ...withOrWithout("changed", "changed"),
    ...["deprecations", "exceptions", "warnings"].flatMap((what) => withOrWithout(what, `${what}_count`)),
    ...period("started"),
  ],
  host: () => [
    ...ofRun(),
    part("name"),
    on("retired", "only retired hosts; --latest leaves them out otherwise", { retired: true }),
    ...["changed", "failed", "unreachable"].flatMap((what) => withOrWithout(what, what)),
    ...period("updated"),
  ],
  result: () => [
    ...ofRun(),
    id("play"),
    idOrNamed("task", "of this task: its id, or a part of its name"),
    idOrNamed("host", "of this host: its id in one run, or its name in all"),
    part("task_name", "task's name"),
    ...ofTask(),
    text("host_name", "of hosts with this name"),
    { ...words("status", [...RESULT_STATUSES, "changed", "ignored"]), query: resultStatuses },
    words("outcome", RESULT_OUTCOMES),
    on("changed", "only those that changed something", { changed: true }),
    on("ignore-errors", "only those whose failure was ignored", { ignore_errors: true }),
    on("with-diff", "only those with a diff", { has_diff: true }),
    ...period("started"),
  ],
  record: () => [...ofRun(), text("key", "has this key"), ...period("updated")],
};

/** Adds the flags. Returns what reads them back as a query. */
export function addFlags(command: Command, flags: Flag[]): () => Query {
  for (const { option } of flags) command.addOption(option.helpGroup("Filters:"));
  return () => {
    const parts = flags.map(({ option, query }) => {
      const value = command.getOptionValue(option.attributeName());
      return value === undefined ? {} : (query?.(value as never) ?? { [option.name()]: value });
    });
    return Object.assign({}, ...parts);
  };
}

/** The same with --order and --limit. */
export function addFilters(command: Command, flags: Flag[], defaults: { order: string; limit: number }): () => Query {
  const order = new Option("--order <field>", 'the field to order by, with "-" before it to descend').default(
    defaults.order,
  );
  const limit = new Option("--limit <count>", "the most rows to take")
    .argParser(wholeNumber(1))
    .default(defaults.limit)
    .env(process.env.PLAYTRAIL_CLI_LIMIT || !process.env.ARA_CLI_LIMIT ? "PLAYTRAIL_CLI_LIMIT" : "ARA_CLI_LIMIT");
  return addFlags(command, [...flags, { option: order }, { option: limit }]);
}
