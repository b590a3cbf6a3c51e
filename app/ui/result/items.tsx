/** A result's loop items and its retries. */

import { ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import type { JsonObject } from "../../../db/model/codec/json.ts";
import { messageOfResult, shorten } from "../../../db/model/content.ts";
import type { ResultInputs } from "../../../db/model/inputs.ts";
import { itemLabel } from "../../../db/model/progress.ts";
import type { ResultOutcome } from "../../../db/model/status.ts";
import type { Result } from "../../../db/read/pages/result.ts";
import type { Paging } from "../../../db/read/paging.ts";
import { StateChoices } from "../choices.tsx";
import { JsonView } from "../code.tsx";
import { plural } from "../format.ts";
import { Interactive } from "../navigation.tsx";
import { LeftOut } from "../output.tsx";
import { Pager } from "../pager.tsx";
import { Fold, Panel } from "../panel.tsx";
import { Status } from "../status.tsx";
import { Text } from "../text.tsx";
import { Time } from "../time.tsx";
import { Content, contentHref } from "./content.tsx";
import { ArgumentsPanel } from "./inputs.tsx";

export const ITEM_OUTCOMES = ["failed", "unreachable", "changed", "ok", "skipped"] as const;
const RETRIES_SHOWN = 30;

function outcomeOf(item: JsonObject): ResultOutcome {
  return (["unreachable", "failed", "skipped", "changed"] as const).find((flag) => item[flag]) ?? "ok";
}

interface EntryProps {
  outcome: ResultOutcome;
  label: ReactNode;
  message: string;
  open?: boolean;
  /** For links that lead into it. */
  id?: string;
  children: ReactNode;
}

export function Entry({ outcome, label, message, open, id, children }: EntryProps): ReactNode {
  return (
    <details className="entry" open={open}>
      <summary>
        <ChevronRight className="chevron" aria-hidden />
        <Status state={outcome} />
        <b className="clip">{label}</b>
        <span className="summary clip">
          <Text>{shorten(message)}</Text>
        </span>
      </summary>
      <div className="entry-body" id={id}>
        {children}
      </div>
    </details>
  );
}

interface ItemsProps extends Paging {
  resultId: number;
  items: JsonObject[];
  inputs?: ResultInputs["items"];
  only: ResultOutcome | undefined;
}

export function LoopItems({ resultId, items, inputs, only, page, size }: ItemsProps): ReactNode {
  const all = items.map((item, index) => ({ item, index, outcome: outcomeOf(item) }));
  const matching = all.filter(({ outcome }) => !only || outcome === only);
  const counts = ITEM_OUTCOMES.map((state): [ResultOutcome, number] => [
    state,
    all.filter(({ outcome }) => outcome === state).length,
  ]);
  const firstError = all.find(({ item }) => item.failed || item.unreachable)?.index;
  const choices = (
    <Interactive>
      <StateChoices label="Items by status" param="items" current={only} counts={counts} />
    </Interactive>
  );
  return (
    <Panel title="Loop items" id={`items-${resultId}`} actions={choices}>
      {matching.slice((page - 1) * size, page * size).map(({ item, index, outcome }) => (
        <Entry
          key={index}
          outcome={outcome}
          label={<Text>{itemLabel(item)}</Text>}
          message={messageOfResult(item)}
          open={index === firstError}
        >
          <Content
            resultId={resultId}
            outcome={outcome}
            content={{ ...item, diff: null }}
            path={["results", index]}
            max={2000}
          />
          <ArgumentsPanel of={inputs?.[index]?.arguments} />
          <Fold title="JSON">
            <JsonView value={item} max={1500} href={contentHref(resultId, "results", index)} />
          </Fold>
        </Entry>
      ))}
      <Pager
        of={{ page, size, total: matching.length, more: matching.length > page * size }}
        noun="items"
        top={`items-${resultId}`}
      />
    </Panel>
  );
}

export function Retries({ result: { id, retries, attempts } }: { result: Result }): ReactNode {
  if (!retries.length) return null;
  const href = `/api/v1/views/results/${id}/retries`;
  const numbered = retries.map((retry, index) => ({ ...retry, number: index + 1 }));
  return (
    <Panel title="Retries" note={attempts ? `${plural(attempts, "attempt")} in all` : undefined}>
      {retries.length > RETRIES_SHOWN && (
        <LeftOut what={plural(retries.length - RETRIES_SHOWN, "earlier attempt")} href={href} />
      )}
      {numbered.slice(-RETRIES_SHOWN).map(({ at, content, number }) => {
        const label = (
          <>
            Attempt {number} at <Time at={at} as="clock" />
          </>
        );
        return (
          <Entry key={number} outcome="failed" label={label} message={messageOfResult(content)}>
            <Panel title="JSON">
              <JsonView value={content} max={2000} href={href} />
            </Panel>
          </Entry>
        );
      })}
    </Panel>
  );
}
