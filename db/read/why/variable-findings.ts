/** The variables that two results read, where they differ. */
import { isContainer, isObject, type Json, stringifyJson } from "../../model/codec/json.ts";
import type { Variable } from "../../model/inputs.ts";
import { isDefined, originText, valueText } from "../../model/origins.ts";
import type { Changed, Finding } from "../../model/why/cause.ts";
import { blockAt, editBetween } from "../../model/why/edits.ts";
import { wordsIn } from "../../model/why/relevance.ts";
import type { Contrast } from "./contrast.ts";
import { fileLink } from "./source-findings.ts";
import { brief, changeText, listed } from "./words.ts";

const MAX_MEMBERS = 10;
/** Each host has its own, so that it differs from another host's says nothing. */
const OWN_TO_A_HOST =
  /(^|[._])(ip|ipv[46]|addr|address|addresses|host|hostname|nodename|fqdn|mac|macaddress|uuid|serial|id)($|[._])/;
const SET_IN_THE_RUN = ["fact", "register", "set_fact", "hostvars", "environment"];

export interface VariablePair {
  before: Variable | undefined;
  after: Variable | undefined;
}

export const topName = ({ name }: Variable): string => name.replace(/\..*/s, "");

/** A variable that only one side read follows from another difference. One that is not defined has no members. */
export function pairVariables(before: Variable[], after: Variable[]): VariablePair[] {
  const byName = new Map(before.map((one) => [one.name, one]));
  return after.flatMap((now) => {
    const isWithin = (outer: Variable, inner: Variable) => inner.name.startsWith(`${outer.name}.`);
    const isLike = (old: Variable) =>
      (isWithin(now, old) && (!isDefined(now) || now.value === undefined || !isContainer(now.value))) ||
      (isWithin(old, now) && old.value === undefined);
    const old = byName.get(now.name) ?? before.find(isLike);
    return old ? [{ before: old, after: now }] : [];
  });
}

/** The members that differ, so that one changed key of a large mapping is named. */
function changedMembers(contrast: Contrast, name: string, before?: Json, after?: Json): Changed[] {
  if (contrast.isSame(before, after) && (before === undefined) === (after === undefined)) return [];
  const isSameLength = Array.isArray(before) && Array.isArray(after) && before.length === after.length;
  if (isSameLength || (isObject(before) && isObject(after))) {
    const [old, now] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
    const keys = [...new Set([...now.keys(), ...old.keys()])];
    return keys.flatMap((key) => changedMembers(contrast, `${name}.${key}`, old.get(key), now.get(key)));
  }
  const text = (value?: Json) => (value === undefined ? null : stringifyJson(value));
  return [{ name, before: text(before), after: text(after) }];
}

function listText({ name, before, after }: Changed): string | undefined {
  if (!before?.startsWith("[") || !after?.startsWith("[")) return undefined;
  const members = (text: string): string[] => (JSON.parse(text) as unknown[]).map((item) => JSON.stringify(item));
  const [old, now] = [members(before), members(after)];
  const [added, removed] = [now.filter((item) => !old.includes(item)), old.filter((item) => !now.includes(item))];
  const parts = [
    added.length && `gained ${listed(added.map(brief))}`,
    removed.length && `lost ${listed(removed.map(brief))}`,
  ];
  return added.length + removed.length ? `${name} ${parts.filter(Boolean).join(" and ")}` : undefined;
}

/** The edit of the lines that define it, which shows a change also where the value is not recorded. */
function definitionEdit(contrast: Contrast, before: Variable, after: Variable) {
  const file = before.file === after.file ? contrast.files.get(after.file ?? "") : undefined;
  const [old, now] = [contrast.records.text(file?.before), contrast.records.text(file?.after)];
  if (!old || !now || !before.line || !after.line || SET_IN_THE_RUN.includes(after.origin)) return undefined;
  const edit = editBetween(blockAt(old, before.line), blockAt(now, after.line), [before.line, after.line]);
  return edit.diff && !edit.onlyComments ? edit : undefined;
}

function groupChange({ before, after, ofTwoHosts }: Contrast, old?: Variable, now?: Variable): string | undefined {
  const [was, is] = [before.host.groups, after.host.groups];
  if (!was || !is) return undefined;
  const [joined, left] = [is.filter((group) => !was.includes(group)), was.filter((group) => !is.includes(group))];
  const isList = now?.name === "group_names" || now?.name.startsWith("groups.");
  const concerns = (variable?: Variable) => (group: string) =>
    variable?.group === group || now?.name === "group_names" || (isList && now?.name === `groups.${group}`);
  const [into, outOf] = [joined.filter(concerns(now)), left.filter(concerns(old))];
  const name = after.host.name;
  if (into.length) return `${name} ${ofTwoHosts ? "is in" : "joined"} the group ${listed(into)}`;
  return outOf.length ? `${name} ${ofTwoHosts ? "is not in" : "left"} the group ${listed(outOf)}` : undefined;
}

const described = (variable: Variable | undefined): string => {
  if (!variable || !isDefined(variable)) return "not defined";
  const value = valueText(variable);
  return `${value === null ? "set" : brief(value)}${variable.origin === "fact" ? "" : ` (from ${originText(variable)})`}`;
};

/** What happened to it on one host, as a clause. */
function story(before: Variable | undefined, after: Variable | undefined, values: Changed[]): string {
  const name = (after ?? before)?.name ?? "";
  if (!after || !isDefined(after)) return `${name} is no longer defined, where it was ${described(before)}`;
  if (!before || !isDefined(before)) return `${name} is now ${described(after)}, where it was not defined`;
  const moved = before.origin !== after.origin || before.file !== after.file || before.group !== after.group;
  const [first] = values;
  if (!first) {
    const place = originText(after);
    if (!moved) return `The value of ${name} changed in ${place}`;
    const now = after.value === undefined ? `now comes from ${place}` : `is now ${described(after)}`;
    return `${name} ${now}, where it was ${described(before)}`;
  }
  const change = `${listText(first) ?? changeText(first)}${values.length > 1 ? `, among ${values.length} members` : ""}`;
  if (after.origin === "fact" && !moved) return `The fact ${change}`;
  if (after.origin === "groups" || after.origin === "hostvars") return change;
  return `${change} (${moved ? "now " : ""}from ${originText(after)})`;
}

function encryptedFinding(contrast: Contrast, { name, file }: Variable, readBy: string): Finding | undefined {
  if (!file || !contrast.files.has(file)) return undefined;
  const summary = `The encrypted file ${file} changed, and ${readBy} ${name} from it.`;
  // Any other of its values may be the one that changed.
  return {
    id: `file ${file}`,
    cause: { kind: "variable", summary, link: contrast.link, file },
    weight: 4,
    quotes: [name],
  };
}

/** `readBy` is such as `"Write app.conf" read`. */
export function variableFinding(contrast: Contrast, { before, after }: VariablePair, readBy: string) {
  const variable = after ?? before;
  if (!variable) return undefined;
  const [wasDefined, nowDefined] = [before && isDefined(before), after && isDefined(after)];
  const bothRecorded = before?.value !== undefined && after?.value !== undefined;
  const values = bothRecorded ? changedMembers(contrast, variable.name, before.value, after.value) : [];
  const edit = before && after ? definitionEdit(contrast, before, after) : undefined;
  const moved = before?.origin !== after?.origin || before?.file !== after?.file;
  const isHiddenChange =
    !bothRecorded && wasDefined && nowDefined && (moved || (edit && variable.omitted !== "encrypted"));
  const checksumsDiffer = before?.checksum && after?.checksum && before.checksum !== after.checksum;
  if (!values.length && !isHiddenChange && !checksumsDiffer && Boolean(wasDefined) === Boolean(nowDefined)) {
    const isFromEncryptedFile = variable.omitted === "encrypted" && !variable.checksum;
    const finding = isFromEncryptedFile ? encryptedFinding(contrast, variable, readBy) : undefined;
    return finding && { finding, isEdited: true, moved };
  }

  const group = groupChange(contrast, before, after);
  const [here, there] = [contrast.after.host.name, contrast.before.host.name];
  const clause = contrast.ofTwoHosts
    ? `${variable.name} is ${described(after)} on ${here} but ${described(before)} on ${there}, which passed`
    : story(before, after, values);
  const file = contrast.after.run.sources.get(after?.file ?? "");
  const whole = {
    name: variable.name,
    before: before ? valueText(before) : null,
    after: after ? valueText(after) : null,
  };
  const origins = {
    name: "origin",
    before: before ? originText(before) : null,
    after: after ? originText(after) : null,
  };
  const finding: Finding = {
    id: `variable ${variable.name}`,
    cause: {
      kind: group ? "group" : contrast.ofTwoHosts ? "hosts" : variable.origin === "fact" ? "fact" : "variable",
      summary: `${group ? `${group}, so ${clause.replace(/^The /, "the ")}` : clause}, and ${readBy} it.`,
      link: file && after?.line ? fileLink(file, after.line) : "",
      file: after?.file ?? before?.file ?? null,
      line: after?.line ?? null,
      diff: edit?.diff ?? null,
      values: [
        ...(values.length ? values.slice(0, MAX_MEMBERS) : whole.before === whole.after ? [] : [whole]),
        ...(moved ? [origins] : []),
      ],
    },
    weight: wasDefined && !nowDefined ? 9 : 7,
    quotes: [topName(variable), ...values.flatMap((change) => wordsIn(change.after ?? ""))],
    faint: contrast.ofTwoHosts && wasDefined && nowDefined && OWN_TO_A_HOST.test(variable.name),
    mayBeNoise: SET_IN_THE_RUN.includes(variable.origin),
  };
  return { finding, isEdited: Boolean(edit), moved };
}

/** A variable that differs only because one that it is made from does is no cause of its own. */
export function variableFindings(contrast: Contrast, pairs: VariablePair[], readBy: string): Finding[] {
  const found = pairs.flatMap((pair) => {
    const difference = variableFinding(contrast, pair, readBy);
    const variable = pair.after ?? pair.before;
    return difference && variable ? [{ ...difference, variable }] : [];
  });
  const differing = new Set(found.map(({ variable }) => topName(variable)));
  const isVolatile = (name: string) =>
    pairs.some(({ after }) => after?.omitted === "volatile" && topName(after) === name);
  const isDerived = ({ variable, isEdited, moved }: (typeof found)[number]) =>
    !isEdited && !moved && variable.from?.some((name) => differing.has(name) || isVolatile(name));
  const derived = found.filter(isDerived);
  return found
    .filter((one) => !derived.includes(one))
    .map(({ finding, variable }) => {
      const following = derived.filter((one) => one.variable.from?.includes(topName(variable)));
      const values = [finding, ...following.map((one) => one.finding)].flatMap(({ cause }) => cause.values ?? []);
      // The error may quote the derived value, and not the one behind it.
      const quotes = [...finding.quotes, ...derived.flatMap((one) => one.finding.quotes)];
      return { ...finding, cause: { ...finding.cause, values }, quotes };
    });
}
