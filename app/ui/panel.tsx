/** The parts that pages are laid out with. */
import { ChevronRight, type LucideIcon } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import { Link } from "./navigation.tsx";
import type { State } from "./status.tsx";
import { Text } from "./text.tsx";

interface PanelProps {
  title: string;
  /** A count or a few words beside the title. */
  note?: ReactNode;
  actions?: ReactNode;
  id?: string;
  children: ReactNode;
}

export function Panel({ title, note, actions, id, children }: PanelProps): ReactNode {
  return (
    <section className="panel" id={id} aria-label={title}>
      <header className="panel-head">
        <h2>{title}</h2>
        {note !== undefined && <span className="muted">{note}</span>}
        {actions && <div className="actions">{actions}</div>}
      </header>
      {children}
    </section>
  );
}

/** A panel that opens on a click, with no script. */
export function Fold({ title, note, open, children }: Omit<PanelProps, "actions"> & { open?: boolean }): ReactNode {
  return (
    <details className="panel" open={open}>
      <summary className="panel-head">
        <ChevronRight className="chevron" aria-hidden />
        <h2>{title}</h2>
        {note !== undefined && <span className="muted">{note}</span>}
      </summary>
      {children}
    </details>
  );
}

export function Empty({
  icon: Icon,
  title,
  children,
}: {
  icon?: LucideIcon;
  title: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="empty">
      {Icon && <Icon aria-hidden />}
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Callout({
  icon: Icon,
  state,
  children,
}: {
  icon: LucideIcon;
  state?: State;
  children: ReactNode;
}): ReactNode {
  return (
    <div className="callout" data-status={state ?? "skipped"}>
      <Icon aria-hidden />
      <div>{children}</div>
    </div>
  );
}

interface HeadProps {
  title: ReactNode;
  /** The pages above this one, outermost first. */
  trail?: [name: string, href: string][];
  actions?: ReactNode;
  children?: ReactNode;
}

export function PageHead({ title, trail, actions, children }: HeadProps): ReactNode {
  return (
    <div className="page-head">
      {trail && (
        <nav className="trail" aria-label="Breadcrumb">
          {trail.map(([name, href]) => (
            <Fragment key={href}>
              <Link href={href}>
                <Text>{name}</Text>
              </Link>
              <ChevronRight aria-hidden />
            </Fragment>
          ))}
        </nav>
      )}
      <div className="title-row">
        <h1>{title}</h1>
        {actions && <div className="actions">{actions}</div>}
      </div>
      {children && <div className="meta">{children}</div>}
    </div>
  );
}

/** One fact in the line under a page's title. */
export function Meta({
  icon: Icon,
  label,
  children,
}: {
  icon: LucideIcon;
  label: string;
  children: ReactNode;
}): ReactNode {
  return (
    <span className="meta-item" title={label}>
      <Icon aria-hidden />
      <span className="unseen">{label}: </span>
      <span>{children}</span>
    </span>
  );
}

/** Names with their values. Those without a value are left out. */
export function Properties({ of }: { of: [name: string, value: ReactNode][] }): ReactNode {
  return (
    <dl className="properties">
      {of
        .filter(([, value]) => value || value === 0)
        .map(([name, value]) => (
          <div key={name}>
            <dt>
              <Text>{name}</Text>
            </dt>
            <dd>{typeof value === "string" ? <Text>{value}</Text> : value}</dd>
          </div>
        ))}
    </dl>
  );
}

export function Stat({ label, note, children }: { label: string; note?: ReactNode; children: ReactNode }): ReactNode {
  return (
    <div className="stat">
      <span className="muted">{label}</span>
      <strong>{children}</strong>
      {note && <span className="muted">{note}</span>}
    </div>
  );
}
