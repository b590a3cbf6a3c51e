/** The keywords that a task inherits from its play, its role's entry and its blocks, such as `become`. */
import { isMap, isSeq, LineCounter, type Node, parseDocument, type YAMLMap } from "yaml";

const MAX_CHARACTERS = 200_000;
const LISTS = ["pre_tasks", "tasks", "post_tasks", "handlers", "block", "rescue", "always"];
/** Variables are compared where they are read, and a task that newly runs is found as such. */
const COMPARED_ELSEWHERE = [...LISTS, "name", "role", "roles", "tags", "vars", "vars_files", "hosts", "when"];

export type Keywords = Map<string, string>;

/** A parsed playbook or file of tasks. */
export interface Outline {
  items: YAMLMap[];
  lineOf(node: Node): number;
}

export function outlineOf(text: string): Outline {
  const lineCounter = new LineCounter();
  const options = { lineCounter, version: "1.1", logLevel: "silent", uniqueKeys: false } as const;
  const contents = text.length <= MAX_CHARACTERS ? parseDocument(text, options).contents : null;
  return { items: mapsIn(contents), lineOf: (node) => lineCounter.linePos(node.range?.[0] ?? 0).line };
}

const mapsIn = (list: unknown): YAMLMap[] => (isSeq(list) ? list.items.filter(isMap) : []);

function textsOf(value: unknown): string[] {
  if (value === undefined || value === null) return [];
  return isSeq(value) ? value.items.map(String) : [String(value)];
}

function keywordsOf(maps: YAMLMap[], except: string[] = []): Keywords {
  const pairs = maps.flatMap(({ items }) => items.map(({ key, value }) => [String(key), String(value)] as const));
  return new Map(pairs.filter(([name]) => !COMPARED_ELSEWHERE.includes(name) && !except.includes(name)));
}

/** Of the play and the blocks around the task at `line`. The innermost wins. */
export function keywordsAround({ items, lineOf }: Outline, line: number): Keywords {
  const around: YAMLMap[] = [];
  for (let level = items; level.length; ) {
    const parent = level.findLast((item) => lineOf(item) <= line);
    if (!parent || lineOf(parent) === line) break;
    around.push(parent);
    level = LISTS.flatMap((list) => mapsIn(parent.get(list))).sort((a, b) => lineOf(a) - lineOf(b));
  }
  return keywordsOf(around);
}

/** Of the play with that name, and of its entry for the role. */
export function keywordsOfPlay({ items }: Outline, name: string, role: string | null): Keywords {
  const plays = items.filter((item) => item.has("hosts"));
  const titleOf = (play: YAMLMap) => textsOf(play.get("name") ?? play.get("hosts")).join();
  const named = plays.filter((play) => titleOf(play) === name);
  const [play, other] = named.length ? named : plays.filter((one) => titleOf(one).includes("{{"));
  if (!play || other) return new Map();
  const entry = mapsIn(play.get("roles")).find((item) => (item.get("role") ?? item.get("name")) === role);
  const inherited = [...keywordsOf(entry ? [entry] : [])].filter(([key]) =>
    /^(become|environment|delegate_|remote_user)/.test(key),
  );
  return new Map([...keywordsOf([play]), ...inherited]);
}

/** The text, or the list of texts, that a task's own source has under a keyword such as `notify`. */
export function namesUnder(task: string, keyword: string): string[] {
  return task.includes(keyword) ? textsOf(outlineOf(task).items[0]?.get(keyword)) : [];
}
