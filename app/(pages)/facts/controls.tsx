"use client";
/** The reader's choice of facts, and the chart of one of them. */
import { ChartBarBig, Plus, X } from "lucide-react";
import type { ReactNode } from "react";
import type { ValueCount } from "../../../db/read/fleet/facts.ts";
import { number, percent, withQuery } from "../../ui/format.ts";
import { QueryLink, useNavigation } from "../../ui/navigation.tsx";
import { Picker } from "../../ui/picker.tsx";
import { Text } from "../../ui/text.tsx";

export function FactChooser({ facts, counted }: { facts: string[]; counted: string | undefined }): ReactNode {
  const { go, path, query } = useNavigation();
  const add = (fact: string) =>
    go(withQuery(path, { ...query, facts: [...facts, fact].join(), count: fact }), { stay: true });
  const without = (fact: string) => ({
    facts: facts.filter((other) => other !== fact).join(),
    count: counted === fact ? null : query.count,
    order: query.order?.replace(/^-/, "") === fact ? null : query.order,
  });
  return (
    <div className="fact-chooser">
      <Picker label="Add a fact" icon={Plus} source={["/api/v1/views/fact-names"]} takesAnyText onPick={add} />
      {facts.map((fact) => (
        <span key={fact} className="chip" data-counted={fact === counted}>
          <QueryLink set={{ count: fact }} aria-label={`Count by ${fact}`} title="Count the hosts by this fact">
            <ChartBarBig aria-hidden />
            <Text>{fact}</Text>
          </QueryLink>
          {facts.length > 1 && (
            <QueryLink set={without(fact)} aria-label={`Remove ${fact}`} title="Remove this column">
              <X aria-hidden />
            </QueryLink>
          )}
        </span>
      ))}
    </div>
  );
}

/** Plain boxes, because each bar is a link to its hosts. */
export function ValueChart({ values, hosts }: { values: ValueCount[]; hosts: number }): ReactNode {
  const { query } = useNavigation();
  const most = values[0]?.hosts ?? 1;
  return (
    <ul className="value-chart">
      {values.map(({ value, hosts: count, where }) => (
        <li key={where}>
          <QueryLink set={{ where: [query.where, where].filter(Boolean).join(", ") }} title={value ?? undefined}>
            <span className={value === null ? "clip muted" : "clip mono"}>
              <Text>{value === null ? "Without this fact" : value || '""'}</Text>
            </span>
            <span className="bar" style={{ width: `${((100 * count) / most).toFixed(1)}%` }} />
            <span className="numeric strong">{number(count)}</span>
            <span className="numeric muted">{percent(count / hosts)}</span>
          </QueryLink>
        </li>
      ))}
    </ul>
  );
}
