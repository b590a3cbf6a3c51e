/** Differences between two whole runs: Ansible's version, its settings and its command line. */
import { isObject, stringifyJson } from "../../model/codec/json.ts";
import { rootOf } from "../../model/key.ts";
import { type Candidate, type CauseKind, type Changed, Evidence, Tier } from "../../model/why/cause.ts";
import { isQuoted, wordsIn } from "../../model/why/relevance.ts";
import type { Run } from "./records.ts";
import { changesBetween, changeText } from "./words.ts";

/** They decide which tasks run. */
export const SELECTING = { tags: "--tags", skip_tags: "--skip-tags", start_at_task: "--start-at-task" };
const OPTIONS = {
  ...SELECTING,
  check: "--check",
  become: "--become",
  become_user: "--become-user",
  become_method: "--become-method",
  remote_user: "--user",
  connection: "--connection",
  private_key_file: "--private-key",
  timeout: "--timeout",
  ssh_common_args: "--ssh-common-args",
  ssh_extra_args: "--ssh-extra-args",
  module_path: "--module-path",
};
/** Settings that only decide what Ansible prints, or that differ from job to job. */
const HARMLESS =
  /CALLBACK|COLOR|COW|VERBOSITY|LOG_PATH|DISPLAY|WARNING|DIFF_|RETRY_FILES|^ANSIBLE_HOME|LOCAL_TMP|CONTROL_PATH|HOST_LIST|CACHE_PLUGIN_CONNECTION/i;
const CONNECTING = /ssh|timeout|user|private.key|connection|transport|host_key|port/i;

export function optionsOf(
  run: Pick<Run, "arguments" | "path" | "root">,
  names: Record<string, string>,
): Map<string, string> {
  const given = isObject(run.arguments) ? run.arguments : {};
  const set = Object.entries(names).flatMap(([name, flag]) => {
    const value = given[name];
    const text = Array.isArray(value)
      ? value.map(String).sort().join(",")
      : typeof value === "string"
        ? value
        : stringifyJson(value ?? null);
    return ["", "null", "false", "all"].includes(text) ? [] : [[flag, text.replaceAll(`${rootOf(run)}/`, "")] as const];
  });
  return new Map(set);
}

const settingsOf = (run: Pick<Run, "inputs" | "path" | "root">): Map<string, string> =>
  new Map(Object.entries(run.inputs.settings).map(([name, text]) => [name, text.replaceAll(`${rootOf(run)}/`, "")]));

/** None unless both runs recorded their settings. */
export function settingChanges(before: Run, after: Run): Changed[] {
  const [old, now] = [settingsOf(before), settingsOf(after)];
  return old.size && now.size ? changesBetween(old, now) : [];
}

/** `selectionMatters` says that some task no longer runs, or newly does. */
export function runCandidates(
  before: Run,
  after: Run,
  failure: { error: string; unreachable: boolean; selectionMatters: boolean },
): Candidate[] {
  const candidate = (kind: CauseKind, lead: string, change: Changed, tier: number, weight: number): Candidate => {
    const quotes = wordsIn(change.after ?? "");
    const connects = failure.unreachable && CONNECTING.test(change.name);
    return {
      id: `${kind} ${change.name}`,
      cause: {
        kind,
        summary: `${lead}${changeText(change)}.`,
        link: `/compare?a=${before.id}&b=${after.id}`,
        values: [change],
      },
      weight,
      quotes,
      tier: connects ? Tier.failingTask : tier,
      distance: 0,
      evidence: isQuoted(failure.error, quotes) ? Evidence.quoted : 0,
    };
  };
  const versions = (run: Run) =>
    new Map([
      ["Ansible", run.ansibleVersion ?? ""],
      ["The controller's Python", run.pythonVersion ?? ""],
    ]);
  const upgrades = changesBetween(versions(before), versions(after)).filter((change) => change.before && change.after);
  const isSelecting = ({ name }: Changed) => Object.values(SELECTING).includes(name);
  return [
    ...upgrades.map((change) =>
      candidate("ansible", "", change, change.name === "Ansible" ? Tier.general : Tier.rest, 5),
    ),
    ...settingChanges(before, after)
      .filter(({ name }) => !HARMLESS.test(name))
      .map((change) => candidate("setting", "Ansible's setting ", change, Tier.general, 2)),
    ...changesBetween(optionsOf(before, OPTIONS), optionsOf(after, OPTIONS))
      .filter((change) => !isSelecting(change) || failure.selectionMatters)
      .map((change) =>
        candidate("option", "The option ", change, isSelecting(change) ? Tier.changedHost : Tier.general, 3),
      ),
  ];
}
