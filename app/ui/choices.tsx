import type { ReactNode } from "react";
import { sum } from "../../db/model/collections.ts";
import { number } from "./format.ts";
import { QueryLink } from "./navigation.tsx";
import { type State, StatusIcon, stateName } from "./status.tsx";

export interface Choice {
  /** Undefined for the choice that needs no parameter. */
  value?: string;
  text: string;
  count?: number;
  state?: State;
}

interface ChoicesProps {
  label: string;
  param: string;
  current: string | undefined;
  choices: Choice[];
}

/** A row of links that each set one parameter. */
export function Choices({ label, param, current, choices }: ChoicesProps): ReactNode {
  return (
    <nav className="choices" aria-label={label}>
      {choices.map(({ value, text, count, state }) => (
        <QueryLink key={text} set={{ [param]: value }} aria-current={value === current || undefined}>
          {state && <StatusIcon state={state} silent />}
          {text} {count !== undefined && <span className="tally">{number(count)}</span>}
        </QueryLink>
      ))}
    </nav>
  );
}

/** "All", then each state that has rows or is the current one. */
export function StateChoices({
  counts,
  ...rest
}: Omit<ChoicesProps, "choices"> & { counts: (readonly [State, number])[] }): ReactNode {
  const states = counts
    .filter(([state, count]) => count > 0 || state === rest.current)
    .map(([state, count]) => ({ value: state, text: stateName(state), count, state }));
  return <Choices {...rest} choices={[{ text: "All", count: countChosen(counts) }, ...states]} />;
}

/** The sum of the counts of the chosen states, or of all when none is chosen. */
export const countChosen = (counts: (readonly [State, number])[], chosen?: string[]): number =>
  sum(counts.map(([state, count]) => (!chosen || chosen.includes(state) ? count : 0)));
