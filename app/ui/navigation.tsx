"use client";
/** Every link goes through here: on the server it gains the sub-path, and in a report it leads within the file. */
import { type ComponentProps, createContext, type MouseEvent, type ReactNode, useContext } from "react";
import { type Query, withQuery } from "./format.ts";

export interface Navigation {
  /** Where a path of the app is, or undefined when it cannot be reached from here. */
  resolve(path: string): string | undefined;
  go(path: string, options?: { stay?: boolean }): void;
  path: string;
  query: Record<string, string>;
  /** False in a report, which runs no script. */
  interactive: boolean;
}

export const NavigationContext = createContext<Navigation>({
  resolve: () => undefined,
  go: () => {},
  path: "",
  query: {},
  interactive: false,
});

export const useNavigation = (): Navigation => useContext(NavigationContext);

type LinkProps = Omit<ComponentProps<"a">, "href"> & {
  href: string;
  /** Keeps the scroll position. */
  stay?: boolean;
};

export function Link({ href, stay, children, onClick, ...rest }: LinkProps): ReactNode {
  const { resolve, go } = useNavigation();
  const target = resolve(href);
  if (target === undefined) {
    const { className, title } = rest;
    return (
      <span className={className} title={title} data-status={Reflect.get(rest, "data-status")}>
        {children}
      </span>
    );
  }
  const follow = (event: MouseEvent<HTMLAnchorElement>) => {
    onClick?.(event);
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey || href.startsWith("/api/")) return;
    event.preventDefault();
    go(href, { stay });
  };
  return (
    <a href={target} onClick={follow} {...rest}>
      {children}
    </a>
  );
}

/** This page with some of its query changed. Any change but the page's own leads to the first page. */
export function QueryLink({
  set,
  hash = "",
  ...rest
}: Omit<LinkProps, "href"> & { set: Query; hash?: string }): ReactNode {
  const { path, query } = useNavigation();
  return <Link stay href={withQuery(path, { ...query, page: null, ...set }) + hash} {...rest} />;
}

/** A link of a menu or tab bar, which knows when it is the current one. */
export function NavLink({ within, ...rest }: LinkProps & { within?: string[] }): ReactNode {
  const { path } = useNavigation();
  const current = path === rest.href || within?.some((prefix) => path.startsWith(prefix));
  return <Link aria-current={current ? "page" : undefined} {...rest} />;
}

/** Content that needs a script or a server, and so is left out of a report. */
export function Interactive({ children }: { children: ReactNode }): ReactNode {
  return useNavigation().interactive ? children : null;
}

/** A recorded address. Only http and https become links. */
export function OutsideLink({ href, children }: { href: string | null; children: ReactNode }): ReactNode {
  if (!href || !/^https?:\/\//i.test(href)) return children;
  return (
    <a href={href} className="underlined" rel="noreferrer noopener">
      {children}
    </a>
  );
}
