/** What every source of an import comes down to. */
import { hash } from "node:crypto";
import { UserError } from "../model/errors.ts";
import { parseMoment } from "../model/time/moment.ts";

/** One run, or a file of runs. When one part is damaged, the others are still imported. */
export interface Part {
  name: string;
  /** Known before the lines are read, it spares reading a run that is already there. */
  run?: { uuid: string; finished: boolean };
  lines(): AsyncIterable<Uint8Array | string>;
}

export interface Source {
  /** The number of runs, where it is known. */
  total?: number;
  parts: AsyncIterable<Part> | Iterable<Part>;
  close?(): unknown;
}

/** Equal for equal facts, so that a second import finds the run. It is stored: never change it. */
export function derivedUuid(...facts: (string | number)[]): string {
  return hash("sha256", JSON.stringify(facts)).replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5");
}

/** ARA's database and older releases of ansible-runner write UTC without saying so. */
export function utcTime(text: unknown): number {
  const time = parseMoment(/(z|[-+]\d\d:\d\d)$/i.test(String(text)) ? String(text) : `${text}Z`);
  if (time === null || time < 0) throw new UserError(`it is damaged: ${JSON.stringify(text)?.slice(0, 40)} is no time`);
  return time;
}
