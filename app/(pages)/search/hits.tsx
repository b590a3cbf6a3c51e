import { Server } from "lucide-react";
import type { ReactNode } from "react";
import type { ResultHit } from "../../../db/read/analysis/search-hits.ts";
import type { HostHit } from "../../../db/read/analysis/search-hosts.ts";
import { HostChips } from "../../ui/badges.tsx";
import { withQuery } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { Status } from "../../ui/status.tsx";
import { Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";

function Marked({ hit: { snippet, highlights } }: { hit: ResultHit | HostHit }): ReactNode {
  const cuts = [0, ...highlights.flat(), snippet.length];
  return cuts.slice(1).map((end, at) => {
    const Tag = at % 2 ? "mark" : "span";
    return (
      <Tag key={`${at}-${end}`}>
        <Text>{snippet.slice(cuts[at], end)}</Text>
      </Tag>
    );
  });
}

/** Several `playbook:` mean any of them, so the one that narrows must stand alone. */
const withoutRuns = (q: string): string => q.replace(/(^|\s)playbook:("[^"]*"|\S+)/gi, "").trim();

export function ResultHits({ hits, q = "" }: { hits: ResultHit[]; q?: string }): ReactNode {
  return (
    <ul className="list">
      {hits.map((hit) => {
        const name = (field: "task" | "host") =>
          hit.field === field ? <Marked hit={hit} /> : <Text>{hit[field]}</Text>;
        return (
          <li key={hit.result_id}>
            <div className="wrap">
              <Status state={hit.outcome} />
              <Link href={`/results/${hit.result_id}`} className="strong">
                {name("task")}
              </Link>
              {hit.members && hit.count && hit.count > 1 ? (
                <HostChips
                  members={hit.members}
                  count={hit.count}
                  href={withQuery("/search", { q: `${withoutRuns(q)} playbook:${hit.playbook_id}`, fold: "no" })}
                />
              ) : (
                <Link href={`/hosts/${hit.host_id}`} className="chip">
                  <span>{name("host")}</span>
                </Link>
              )}
              <span className="muted push">
                <Link href={`/playbooks/${hit.playbook_id}`}>
                  <Text>{`${hit.playbook} #${hit.playbook_id}`}</Text>
                </Link>
                {" · "}
                <Time at={Date.parse(hit.started)} />
              </span>
            </div>
            {hit.snippet && (hit.field === "content" || hit.field === "play") && (
              <pre className="message">
                {hit.field === "play" && <span className="muted">In the play </span>}
                <Marked hit={hit} />
              </pre>
            )}
          </li>
        );
      })}
    </ul>
  );
}

export function HostHits({ hits }: { hits: HostHit[] }): ReactNode {
  return (
    <ul className="list">
      {hits.map((hit) => (
        <li key={hit.host_id} className="wrap">
          <Server className="muted" aria-hidden />
          <Link href={`/hosts/${hit.host_id}${hit.field === "facts" ? "?view=facts" : ""}`} className="strong">
            {hit.field === "name" ? <Marked hit={hit} /> : <Text>{hit.host}</Text>}
          </Link>
          {hit.field === "facts" && (
            <code>
              <Marked hit={hit} />
            </code>
          )}
          <span className="muted push">
            seen <Time at={Date.parse(hit.last_seen)} as="ago" />
          </span>
        </li>
      ))}
    </ul>
  );
}
