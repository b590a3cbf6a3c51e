"use client";
import { LogOut, Moon, Search, Sun } from "lucide-react";
import { type ReactNode, type SyntheticEvent, useEffect, useRef } from "react";
import { withQuery } from "../format.ts";
import { Logo } from "../logo.tsx";
import { Link, NavLink, useNavigation } from "../navigation.tsx";
import { remember, type SwitchedScope, THEME_COOKIE } from "./preferences.ts";
import { ScopeSwitch } from "./scope-switch.tsx";

const SECTIONS: [name: string, href: string, within?: string[]][] = [
  ["Overview", "/overview", ["/overview"]],
  ["Runs", "/", ["/playbooks", "/results", "/files"]],
  ["Hosts", "/hosts", ["/hosts"]],
  ["Facts", "/facts"],
  ["Changes", "/changes"],
  ["Tasks", "/tasks"],
  ["Insights", "/insights"],
  ["Compare", "/compare"],
  ["Setup", "/setup"],
];

function QuickSearch(): ReactNode {
  const { go, resolve } = useNavigation();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const focus = (event: KeyboardEvent) => {
      if (event.key !== "/" || event.ctrlKey || event.metaKey || document.activeElement?.matches("input, select"))
        return;
      event.preventDefault();
      input.current?.focus();
    };
    document.addEventListener("keydown", focus);
    return () => document.removeEventListener("keydown", focus);
  }, []);
  const submit = (event: SyntheticEvent<HTMLFormElement>) => {
    event.preventDefault();
    go(withQuery("/search", { q: input.current?.value.trim() }));
    event.currentTarget.reset();
  };
  return (
    <search className="quick-search" aria-label="All runs">
      <form action={resolve("/search")} onSubmit={submit} className="search-field">
        <Search aria-hidden />
        <input
          ref={input}
          name="q"
          type="search"
          aria-label="Search all runs"
          placeholder="Search all runs"
          autoComplete="off"
        />
        <kbd>/</kbd>
      </form>
    </search>
  );
}

function ThemeSwitch(): ReactNode {
  const { resolve } = useNavigation();
  const toggle = () => {
    const { dataset } = document.documentElement;
    const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    dataset.theme = dark ? "light" : "dark";
    remember(THEME_COOKIE, dataset.theme, resolve("") || "/");
  };
  const label = "Switch between the light and the dark theme";
  return (
    <button type="button" className="button icon quiet theme-switch" onClick={toggle} aria-label={label} title={label}>
      <Sun aria-hidden />
      <Moon aria-hidden />
    </button>
  );
}

interface TopBarProps {
  principal: string;
  isAdmin: boolean;
  scope: SwitchedScope;
}

export function TopBar({ principal, isAdmin, scope }: TopBarProps): ReactNode {
  const { resolve } = useNavigation();
  return (
    <header className="top-bar">
      <a href="#main" className="skip button">
        Skip to the content
      </a>
      <Link href="/" aria-label="Playtrail">
        <Logo />
      </Link>
      <nav className="tabs" aria-label="Main">
        {SECTIONS.map(([name, href, within]) => (
          <NavLink key={href} href={href} within={within}>
            {name}
          </NavLink>
        ))}
        {isAdmin && (
          <NavLink href="/admin" within={["/admin"]}>
            Admin
          </NavLink>
        )}
      </nav>
      <QuickSearch />
      <ScopeSwitch remembered={scope} />
      <ThemeSwitch />
      {principal !== "local" && (
        <form method="post" action={resolve("/api/v1/logout")} className="account">
          <span className="muted clip wide-only">{principal.replace(/^user:/, "")}</span>
          <button type="submit" className="button icon quiet" aria-label="Sign out" title="Sign out">
            <LogOut aria-hidden />
          </button>
        </form>
      )}
    </header>
  );
}
