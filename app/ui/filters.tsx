"use client";
/** Filters. Each is a parameter of the URL, so that links, reloads and Back all work. */
import { Search, SlidersHorizontal, X } from "lucide-react";
import { type ReactNode, type SyntheticEvent, useEffect, useRef, useState } from "react";
import { isDate } from "../../db/model/time/calendar.ts";
import { withQuery } from "./format.ts";
import { Link, QueryLink, useNavigation } from "./navigation.tsx";

interface FiltersProps {
  children: ReactNode;
  /** Further fields, behind a button until one of `moreNames` is set. */
  more?: ReactNode;
  moreNames?: string[];
  /** Parameters that choose a view, and that "Clear" therefore keeps. */
  keep?: string[];
}

export function Filters({ children, more, moreNames = [], keep = [] }: FiltersProps): ReactNode {
  const { go, path, query, resolve } = useNavigation();
  const [opened, setOpened] = useState<boolean>();
  const inUse = moreNames.filter((name) => query[name]).length;
  const open = opened ?? inUse > 0;
  const kept = Object.fromEntries([...keep, "order", "hide"].map((name) => [name, query[name]]));
  const filtered = Object.keys(query).some((name) => !(name in kept) && !name.endsWith("page"));

  const submit = (event: SyntheticEvent<HTMLFormElement>) => {
    event.preventDefault();
    const fields = [...new FormData(event.currentTarget)].map(([name, value]) => [name, String(value).trim()]);
    go(withQuery(path, { ...query, page: null, ...Object.fromEntries(fields) }), { stay: true });
  };
  return (
    <form className="filters" action={resolve(path)} onSubmit={submit} aria-label="Filters">
      <div className="filter-row">
        {children}
        {more && (
          <button type="button" className="button" aria-expanded={open} onClick={() => setOpened(!open)}>
            <SlidersHorizontal aria-hidden />
            More filters{inUse > 0 && <span className="tally">{inUse}</span>}
          </button>
        )}
        {filtered && (
          <Link href={withQuery(path, kept)} className="button quiet" stay>
            <X aria-hidden />
            Clear
          </Link>
        )}
      </div>
      <div className="filter-row more" hidden={!open}>
        {more}
        <button type="submit" className="button">
          Apply
        </button>
      </div>
    </form>
  );
}

/** A field that the reader edits freely, and that follows the URL when that changes. */
function useField<Element extends HTMLInputElement | HTMLSelectElement>(name: string, fits = (_text: string) => true) {
  const given = useNavigation().query[name] ?? "";
  const value = fits(given) ? given : "";
  const ref = useRef<Element>(null);
  useEffect(() => {
    if (ref.current) ref.current.value = value;
  }, [value]);
  return { ref, name, defaultValue: value };
}

const submitForm = ({ currentTarget }: SyntheticEvent<HTMLInputElement | HTMLSelectElement>) =>
  currentTarget.form?.requestSubmit();

export function SearchField({ name, label }: { name: string; label: string }): ReactNode {
  return (
    <label className="search-field">
      <Search aria-hidden />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        autoComplete="off"
        {...useField<HTMLInputElement>(name)}
      />
    </label>
  );
}

const FITS = { text: undefined, date: isDate, number: (text: string) => /^\d+$/.test(text) };

export function Field({
  name,
  label,
  type = "text",
}: {
  name: string;
  label: string;
  type?: keyof typeof FITS;
}): ReactNode {
  return (
    <label className="field">
      <span>{label}</span>
      <input type={type} autoComplete="off" {...useField<HTMLInputElement>(name, FITS[type])} />
    </label>
  );
}

export type Options = [value: string, text: string][];

/** The option with an empty value applies when the URL names none. */
export function Select({ name, label, options }: { name: string; label: string; options: Options }): ReactNode {
  const field = useField<HTMLSelectElement>(name);
  const listed = options.some(([value]) => value === field.defaultValue);
  return (
    <select aria-label={label} onChange={submitForm} {...field}>
      {[...options, ...(listed ? [] : [[field.defaultValue, field.defaultValue]])].map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
}

const PERIODS: Options = [
  ["1h", "Last hour"],
  ["24h", "Last 24 hours"],
  ["7d", "Last 7 days"],
  ["30d", "Last 30 days"],
  ["90d", "Last 90 days"],
  ["1y", "Last year"],
  ["all", "Any time"],
];

/** `usual` is the period that applies when none is chosen. */
export function PeriodSelect({ usual }: { usual?: string }): ReactNode {
  const first = PERIODS.find(([value]) => value === usual)?.[1] ?? "Any time";
  return (
    <Select
      name="since"
      label="Time range"
      options={[["", first], ...PERIODS.filter(([value]) => value !== (usual ?? "all"))]}
    />
  );
}

export function DateFields(): ReactNode {
  return (
    <>
      <Field name="from" label="From" type="date" />
      <Field name="to" label="To" type="date" />
    </>
  );
}

/** `texts` are for either, true and false. */
export function FlagSelect({
  texts,
  ...rest
}: {
  name: string;
  label: string;
  texts: [string, string, string];
}): ReactNode {
  return <Select {...rest} options={["", "true", "false"].map((value, at) => [value, texts[at] ?? value])} />;
}

export function LabelSelect({ names }: { names: string[] }): ReactNode {
  const options = names.map((name): Options[number] => [name, name]);
  return <Select name="label" label="Label" options={[["", "Any label"], ...options]} />;
}

/** A filter that a link has set, and that can only be taken off. */
export function Narrowed({ name, text }: { name: string; text: string }): ReactNode {
  return (
    <QueryLink set={{ [name]: null }} className="button narrowed" title="Remove this filter">
      <span className="clip">{text}</span>
      <X aria-hidden />
    </QueryLink>
  );
}
