import { ChevronLeft, ChevronRight, ChevronsLeft, ChevronsRight, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import type { Page } from "../../db/read/paging.ts";
import { capitalized, number } from "./format.ts";
import { Interactive, QueryLink } from "./navigation.tsx";

interface PagerProps {
  of: Omit<Page<unknown>, "rows">;
  /** What the page counts, in the plural. */
  noun: string;
  /** The query parameter, where a page has several lists. */
  param?: string;
  /** The id of the list's top, to scroll to. */
  top?: string;
}

export function Pager({ of: { page, size, more, total }, noun, param = "page", top = "main" }: PagerProps): ReactNode {
  if (page === 1 && !more) return null;
  const last = total === null ? null : Math.max(1, Math.ceil(total / size));
  const [from, to] = [(page - 1) * size + 1, Math.min(page * size, total ?? Number.POSITIVE_INFINITY)];
  const pastTheEnd = !more && (total === null || from > total);
  const step = (Icon: LucideIcon, label: string, target: number | false) =>
    target ? (
      <QueryLink
        set={{ [param]: target > 1 ? target : null }}
        hash={`#${top}`}
        stay={false}
        className="button icon"
        aria-label={label}
        title={label}
      >
        <Icon aria-hidden />
      </QueryLink>
    ) : (
      <span className="button icon disabled">
        <Icon aria-hidden />
      </span>
    );
  return (
    <nav className="pager" aria-label={`Pages of ${noun}`}>
      <span className="muted grow">
        {pastTheEnd
          ? `There are no ${noun} on page ${number(page)}.`
          : `${capitalized(noun)} ${number(from)}–${number(to)}${total === null ? "" : ` of ${number(total)}`}`}
      </span>
      <Interactive>
        {step(ChevronsLeft, "First page", page > 1 && 1)}
        {step(ChevronLeft, "Previous page", page > 1 && page - 1)}
        {step(ChevronRight, "Next page", more && page + 1)}
        {last !== null && step(ChevronsRight, "Last page", page !== last && last)}
      </Interactive>
    </nav>
  );
}
