/** A page of hits in results, in which equal ones may be folded. */
import { compareText } from "../../model/collections.ts";
import type { Snippet } from "../../model/search/snippet.ts";
import type { ResultOutcome } from "../../model/status.ts";

const MEMBERS_NAMED = 8;

export interface ResultHit extends Snippet {
  result_id: number;
  playbook_id: number;
  playbook: string;
  play: string;
  task_id: number;
  task: string;
  host_id: number;
  host: string;
  outcome: ResultOutcome;
  started: string;
  /** Where the snippet is from. */
  field: "content" | "task" | "play" | "host";
  /** When folded, how many results it stands for, and the first of them by host name. */
  count?: number;
  members?: { id: number; host: string }[];
}

/** By the task's name, so that the batches of a `serial` play fold too. A host's own name makes no difference. */
function likenessOf({ playbook_id, play, task, outcome, field, snippet, host }: ResultHit): string {
  return JSON.stringify([playbook_id, play, task, outcome, field, host ? snippet.split(host) : snippet]);
}

export class HitList {
  readonly hits: ResultHit[] = [];
  private readonly byLikeness = new Map<string, Required<ResultHit>>();

  constructor(
    private readonly limit: number,
    private readonly folds: boolean,
  ) {}

  /** False when the hit belongs on the next page. */
  add(hit: ResultHit): boolean {
    const member = { id: hit.result_id, host: hit.host };
    // A host named "a" is in many snippets that are equal all the same.
    const likenesses = this.folds ? [likenessOf(hit), likenessOf({ ...hit, host: "" })] : [];
    const equal = likenesses.map((likeness) => this.byLikeness.get(likeness)).find(Boolean);
    if (equal) {
      equal.count++;
      equal.members = [...equal.members, member].sort((a, b) => compareText(a.host, b.host)).slice(0, MEMBERS_NAMED);
      return true;
    }
    if (this.hits.length === this.limit) return false;
    const folded = { ...hit, count: 1, members: [member] };
    for (const likeness of likenesses) this.byLikeness.set(likeness, folded);
    this.hits.push(this.folds ? folded : hit);
    return true;
  }
}
