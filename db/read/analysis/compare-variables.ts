/** The variables and arguments that two runs gave the same tasks on the same hosts, where they differ. */
import type { Reader } from "../../engine/store.ts";
import { commitsSince, type RunInputs, type Variable } from "../../model/inputs.ts";
import { isDefined, omissionText, originText, valueText } from "../../model/origins.ts";
import { isoOrNull } from "../../model/time/calendar.ts";
import type { Changed } from "../../model/why/cause.ts";
import { Contrast, type Pair } from "../why/contrast.ts";
import { hasInputs, Records } from "../why/records.ts";
import { argumentChanges } from "../why/result-findings.ts";
import { settingChanges } from "../why/run-candidates.ts";
import { pairVariables } from "../why/variable-findings.ts";
import { changesBetween } from "../why/words.ts";
import type { Side } from "./side.ts";

const HOSTS_COMPARED = 10;
const MAX_ROWS = 200;

interface Difference extends Changed {
  kind: "variable" | "argument";
  before_origin: string | null;
  after_origin: string | null;
}

function shown(variable: Variable): string | null {
  if (!isDefined(variable)) return null;
  const omitted = omissionText(variable.omitted ?? "");
  return valueText(variable) ?? (variable.checksum ? `${omitted}, checksum ${variable.checksum.slice(0, 8)}` : omitted);
}

function differencesIn(contrast: Contrast, { before, after }: Pair): Difference[] {
  if (!before?.inputsId || !after.inputsId || before.inputsId === after.inputsId) return [];
  const [old, now] = [
    contrast.records.inputs(contrast.before.run, before),
    contrast.records.inputs(contrast.after.run, after),
  ];
  const variables = pairVariables(old.variables, now.variables).flatMap((pair): Difference[] => {
    const [was, is] = [pair.before, pair.after];
    if (!was || !is) return [];
    const isSame =
      contrast.isSame(was.value, is.value) && was.checksum === is.checksum && isDefined(was) === isDefined(is);
    if (isSame && was.origin === is.origin && was.file === is.file) return [];
    const origins = { before_origin: originText(was), after_origin: originText(is) };
    return [{ kind: "variable", name: is.name, before: shown(was), after: shown(is), ...origins }];
  });
  const given = argumentChanges(contrast, before, after);
  return [
    ...variables,
    ...given.map((change) => ({ kind: "argument" as const, ...change, before_origin: null, after_origin: null })),
  ];
}

/** `first` are the hosts to look at before any other. */
export async function compareVariables(reader: Reader, a: Side, b: Side, first: string[]) {
  const records = new Records(reader);
  const [before, after] = [await records.run(a.run.id), await records.run(b.run.id)];
  const inBoth = [...new Set([...first, ...b.hosts.keys()])].flatMap((name) => {
    const [old, now] = [a.hosts.get(name), b.hosts.get(name)];
    return old && now ? [{ name, old, now }] : [];
  });
  const rows = new Map<string, Difference & { task: string; result_id: number; hosts: string[] }>();
  for (const { name, old, now } of inBoth.slice(0, HOSTS_COMPARED)) {
    const trail = await records.trail(now.id);
    const last = trail.steps.at(-1);
    if (!last || !hasInputs(trail)) continue;
    const contrast = await Contrast.of(records, await records.trail(old.id), trail, last);
    for (const pair of contrast.pairs) {
      for (const difference of differencesIn(contrast, pair)) {
        const key = JSON.stringify([difference, difference.kind === "argument" && pair.after.task.key]);
        const row = rows.get(key) ?? { ...difference, task: pair.after.task.name, result_id: pair.after.id, hosts: [] };
        if (!row.hosts.includes(name)) row.hosts.push(name);
        if (rows.size < MAX_ROWS) rows.set(key, row);
      }
    }
  }

  const versions = ({ collections, roles }: RunInputs) =>
    new Map([
      ...Object.entries(collections).map(([name, version]) => [`collection ${name}`, version] as const),
      ...Object.entries(roles).map(([name, version]) => [`role ${name}`, version] as const),
    ]);
  const { commits, complete } = commitsSince(after.inputs.commits, before.gitCommit);
  const isAhead = before.inputs.commits.slice(1).some(({ commit }) => commit === after.gitCommit);
  return {
    inputs: [...rows.values()],
    hosts_not_compared: Math.max(0, inBoth.length - HOSTS_COMPARED),
    versions: changesBetween(versions(before.inputs), versions(after.inputs)).filter((one) => one.before && one.after),
    settings: settingChanges(before, after),
    commits: (isAhead ? [] : commits).map(({ at, ...commit }) => ({
      ...commit,
      committed: isoOrNull(at),
    })),
    more_commits: !complete && !isAhead && commits.length > 0,
  };
}
