/** A notification for people. Slack and mail set the same words, each in its own way. */
import { stripVTControlCharacters } from "node:util";
import { originOf } from "../../../db/model/exposure.ts";
import { number, plural } from "../../ui/format.ts";
import type { Payload, RunPayload } from "./payload.ts";

const MAX_LENGTH = 300;

export interface Wording {
  /** It links to `url`, and `news` follows it. */
  subject: string;
  url: string;
  news: string;
  /** Each `label` links to its `url`, and `text` follows it. */
  items: { label: string; url: string; text: string }[];
  notes: string[];
}

/** Recorded text as one short line, without control characters and those that turn the reading direction. */
export function line(text: string): string {
  const plain = stripVTControlCharacters(text.slice(0, 10 * MAX_LENGTH)).replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, " ");
  const characters = [...plain.toWellFormed().trim()];
  return characters.length > MAX_LENGTH ? `${characters.slice(0, MAX_LENGTH).join("")}…` : characters.join("");
}

const minuteOf = (time: string): string => `${time.slice(0, 10)} ${time.slice(11, 16)} UTC`;

function verbOf({ event, run }: RunPayload): string {
  if (event === "run.failed") return run.outcome === "failed" ? "failed" : `failed (${run.outcome})`;
  if (event === "drift.found") return `found drift (${plural(run.changed, "change")})`;
  if (event === "secret.exposed") return "printed a secret";
  return event === "run.recovered" ? "recovered" : "is overdue";
}

function itemsOf({ event, failures, changes = [], exposures = [] }: RunPayload): Wording["items"] {
  return [
    ...(event === "run.failed" ? failures : []).map(({ host, task, message, url }) => {
      return { label: line(host), url, text: `${line(task)}: ${line(message)}` };
    }),
    ...changes.map(({ host, task, url }) => ({ label: line(host), url, text: line(task) })),
    ...exposures.map((exposure) => {
      const origin = originOf(exposure);
      return {
        label: line(exposure.task),
        url: exposure.url,
        text: line(origin ? `${origin} (${exposure.source})` : exposure.source),
      };
    }),
  ];
}

function notesOf({ event, run, failures, cause, count, since }: RunPayload): string[] {
  const notes: string[] = [];
  if (event === "run.failed" && run.error && !failures.length) notes.push(line(run.error));
  if (cause) notes.push(`Likely cause: ${line(cause)}`);
  if (event === "playbook.overdue") notes.push(`The last run began ${minuteOf(run.started)}.`);
  if (event === "secret.exposed") notes.push("Playtrail did not store it, but Ansible's own output may have it.");
  if (count > 1) notes.push(`This is the latest of ${number(count)} alike since ${minuteOf(since)}.`);
  return notes;
}

export function wordingOf(payload: Payload): Wording {
  const { url } = payload;
  if (payload.event === "test") {
    return { subject: "Playtrail", url, news: `is testing the rule ${line(payload.rule)}`, items: [], notes: [] };
  }
  const { run, count } = payload;
  const news = [
    verbOf(payload),
    run.environment && `in ${line(run.environment)}`,
    count > 1 ? `(${number(count)} times)` : run.controller && `on ${line(run.controller)}`,
  ];
  return {
    subject: `${line(run.name ?? run.playbook)} #${run.id}`,
    url,
    news: news.filter(Boolean).join(" "),
    items: itemsOf(payload),
    notes: notesOf(payload),
  };
}
