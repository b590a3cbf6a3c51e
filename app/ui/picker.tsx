"use client";
/** A field that offers choices from the server while the reader types. */
import type { LucideIcon } from "lucide-react";
import { type KeyboardEvent, type ReactNode, useEffect, useId, useState } from "react";
import { type Query, withQuery } from "./format.ts";
import { useNavigation } from "./navigation.tsx";
import { Text } from "./text.tsx";

const TYPING_PAUSE_MS = 120;

interface Choice {
  value: string;
  text: string;
}

interface PickerProps {
  label: string;
  icon: LucideIcon;
  /** The route that answers `q` with choices, and its other parameters. */
  source: [path: string, query?: Query];
  /** What has been picked, shown until the reader types. */
  chosen?: string;
  /** Enter takes the text as typed, unless a choice is marked. */
  takesAnyText?: boolean;
  onPick(value: string): void;
}

/** Undefined until the answer to this very address has come. */
function useChoices(url: string | undefined): Choice[] | "failed" | undefined {
  const [answer, setAnswer] = useState<{ url: string; choices: Choice[] | "failed" }>();
  useEffect(() => {
    if (!url) return;
    let current = true;
    const ask = async () => {
      const choices = await fetch(url)
        .then((reply) => (reply.ok ? reply.json() : "failed"))
        .catch(() => "failed");
      if (current) setAnswer({ url, choices });
    };
    const timer = setTimeout(ask, TYPING_PAUSE_MS);
    return () => {
      current = false;
      clearTimeout(timer);
    };
  }, [url]);
  return answer?.url === url ? answer?.choices : undefined;
}

export function Picker({
  label,
  icon: Icon,
  source: [path, query],
  chosen,
  takesAnyText,
  onPick,
}: PickerProps): ReactNode {
  const { resolve } = useNavigation();
  const list = useId();
  const unmarked = takesAnyText ? -1 : 0;
  const [typed, setTyped] = useState("");
  const [open, setOpen] = useState(false);
  const [marked, setMarked] = useState(unmarked);
  const answer = useChoices(open ? resolve(withQuery(path, { ...query, q: typed })) : undefined);
  const choices = Array.isArray(answer) ? answer : [];

  const edit = (text: string, isOpen: boolean) => {
    setTyped(text);
    setMarked(unmarked);
    setOpen(isOpen);
  };
  const pick = (value: string | undefined) => {
    if (!value) return;
    edit("", false);
    onPick(value);
  };
  const move = (step: number) => {
    const next = Math.max(unmarked, Math.min(choices.length - 1, marked + step));
    setOpen(true);
    setMarked(next);
    document.getElementById(`${list}-${next}`)?.scrollIntoView({ block: "nearest" });
  };
  const press = (event: KeyboardEvent) => {
    if (event.key === "ArrowDown") move(1);
    else if (event.key === "ArrowUp") move(-1);
    else if (event.key === "Escape") setOpen(false);
    else if (event.key === "Enter") pick(choices[marked]?.value ?? (takesAnyText ? typed.trim() : undefined));
    else return;
    event.preventDefault();
  };

  return (
    <div className="search-field picker" data-chosen={chosen !== undefined}>
      <Icon aria-hidden />
      <input
        role="combobox"
        aria-label={label}
        aria-expanded={choices.length > 0}
        aria-controls={list}
        aria-autocomplete="list"
        aria-activedescendant={choices[marked] && `${list}-${marked}`}
        placeholder={chosen ?? label}
        autoComplete="off"
        value={typed}
        onChange={({ target }) => edit(target.value, true)}
        onClick={() => setOpen(true)}
        onBlur={() => setOpen(false)}
        onKeyDown={press}
      />
      {choices.length > 0 && (
        <div
          id={list}
          role="listbox"
          aria-label={`${label}: choices`}
          className="picker-options"
          tabIndex={-1}
          onMouseDown={(event) => event.preventDefault()}
        >
          {choices.map(({ value, text }, at) => (
            <div
              key={value}
              id={`${list}-${at}`}
              role="option"
              aria-selected={at === marked}
              tabIndex={-1}
              onMouseDown={() => pick(value)}
            >
              <Text>{text}</Text>
            </div>
          ))}
        </div>
      )}
      {answer && !choices.length && (
        <div className="picker-options muted" role="status">
          <div>{answer === "failed" ? "The choices could not be loaded." : "Nothing matches."}</div>
        </div>
      )}
    </div>
  );
}
