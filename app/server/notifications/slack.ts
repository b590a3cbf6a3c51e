/** A message for one of Slack's incoming webhooks. */
import type { Payload } from "./payload.ts";
import { wordingOf } from "./wording.ts";

/** Slack asks for at most this many characters, and may split a longer message. Bytes are the safer count. */
const MAX_BYTES = 4000;
/** Leaves room for the other parts of a line, however much escaping has lengthened one. */
const MAX_PART_BYTES = 1000;

const ICONS: Record<Payload["event"], string> = {
  "run.failed": ":x:",
  "run.recovered": ":white_check_mark:",
  "playbook.overdue": ":alarm_clock:",
  "drift.found": ":warning:",
  "secret.exposed": ":key:",
  test: ":bell:",
};

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

/** With these three escaped, recorded text can neither mention anyone nor hide an address behind other words. */
function escaped(text: string): string {
  let kept = "";
  for (const character of text) {
    const next = kept + (ENTITIES[character] ?? character);
    if (Buffer.byteLength(next) > MAX_PART_BYTES) return `${kept}…`;
    kept = next;
  }
  return kept;
}

export function slackMessage(payload: Payload): { text: string } {
  const { subject, url, news, items, notes } = wordingOf(payload);
  const head = `${ICONS[payload.event]} <${url}|${escaped(subject)}> ${escaped(news)}`;
  const listed = items.map((item) => `• <${item.url}|${escaped(item.label)}>, ${escaped(item.text)}`);
  const noted = notes.map(escaped);
  const whole = () => [head, ...listed, ...noted].join("\n");
  // Whole lines go, so that no link or entity is cut in two.
  while (Buffer.byteLength(whole()) > MAX_BYTES && (listed.pop() ?? noted.shift()));
  return { text: whole() };
}
