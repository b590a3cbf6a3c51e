"use client";
import { ChevronDown, Layers } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useId, useState } from "react";
import type { ScopeList } from "../../api/admin/scopes.ts";
import { withQuery } from "../format.ts";
/** The project, environment and group that all lists keep to, from page to page. */
import { shortName } from "../identity.tsx";
import { useNavigation } from "../navigation.tsx";
import { remember, SCOPE_COOKIE, SWITCHED_SCOPES, type SwitchedScope } from "./preferences.ts";

const LABELS = { project: "Project", environment: "Environment", group: "Group" };

/** They are fetched when the switch is opened, which spares every page the queries. */
function useNames(open: boolean): ScopeList | "failed" | undefined {
  const url = useNavigation().resolve("/api/v1/scopes") ?? "";
  const [names, setNames] = useState<ScopeList | "failed">();
  useEffect(() => {
    if (!open) return;
    fetch(url)
      .then((reply) => (reply.ok ? reply.json() : "failed"))
      .then(setNames, () => setNames("failed"));
  }, [open, url]);
  return names;
}

export function ScopeSwitch({ remembered }: { remembered: SwitchedScope }): ReactNode {
  const { go, path, query, resolve } = useNavigation();
  const router = useRouter();
  const panel = useId();
  const [open, setOpen] = useState(false);
  const names = useNames(open);
  // A link's own scope wins on its page, so that it shows everyone the same.
  const current = Object.fromEntries(SWITCHED_SCOPES.map((name) => [name, query[name] ?? remembered[name] ?? ""]));
  const chosen = Object.entries(current).filter(([, value]) => value);

  const choose = (scope: SwitchedScope) => {
    const kept = Object.entries(scope).filter(([, value]) => value);
    remember(SCOPE_COOKIE, String(new URLSearchParams(kept)), resolve("") || "/");
    const withoutScope = Object.fromEntries(SWITCHED_SCOPES.map((name) => [name, null]));
    go(withQuery(path, { ...query, ...withoutScope, page: null, cursor: null }), { stay: true });
    router.refresh();
  };

  return (
    <>
      <button type="button" className="button scope-button" popoverTarget={panel} data-set={chosen.length > 0}>
        <Layers aria-hidden />
        <span className="unseen">Scope: </span>
        <span className="clip">{chosen.map(([, value]) => shortName(value)).join(" · ") || "Everything"}</span>
        <ChevronDown aria-hidden />
      </button>
      <div id={panel} popover="auto" className="scope-panel" onToggle={({ newState }) => setOpen(newState === "open")}>
        {SWITCHED_SCOPES.map((name) => {
          const listed = typeof names === "object" ? names[`${name}s`].map((one) => one.name) : [];
          return (
            <label key={name} className="field">
              <span>{LABELS[name]}</span>
              <select value={current[name]} onChange={({ target }) => choose({ ...current, [name]: target.value })}>
                <option value="">All</option>
                {[...new Set([...listed, current[name]])].filter(Boolean).map((value) => (
                  <option key={value} value={value}>
                    {value}
                  </option>
                ))}
              </select>
            </label>
          );
        })}
        {names === "failed" && <span role="alert">The names could not be loaded.</span>}
        <button type="button" className="button" onClick={() => choose({})}>
          Show everything
        </button>
      </div>
    </>
  );
}
