/** The icons that each row of a list repeats. They are drawn once a page, which makes a run's pages much faster. */
import {
  ChevronRight,
  CircleAlert,
  CircleCheck,
  CircleHelp,
  CircleMinus,
  CircleSlash,
  CircleStop,
  CircleX,
  ClockAlert,
  GitCommitHorizontal,
  LifeBuoy,
  LoaderCircle,
  RefreshCw,
  Unplug,
} from "lucide-react";
import type { ComponentProps, ReactNode } from "react";

const ICONS = {
  alert: CircleAlert,
  check: CircleCheck,
  chevron: ChevronRight,
  clock: ClockAlert,
  commit: GitCommitHorizontal,
  cross: CircleX,
  help: CircleHelp,
  lifebuoy: LifeBuoy,
  loader: LoaderCircle,
  minus: CircleMinus,
  refresh: RefreshCw,
  slash: CircleSlash,
  stop: CircleStop,
  unplug: Unplug,
};

export type RowIconName = keyof typeof ICONS;

export function RowIconShapes(): ReactNode {
  return (
    <svg className="icon-shapes" aria-hidden="true">
      {Object.entries(ICONS).map(([name, Icon]) => (
        <Icon key={name} id={`icon-${name}`} size="100%" />
      ))}
    </svg>
  );
}

export function RowIcon({ name, className, ...rest }: ComponentProps<"svg"> & { name: RowIconName }): ReactNode {
  return (
    <svg className={className ? `lucide ${className}` : "lucide"} aria-hidden="true" {...rest}>
      <use href={`#icon-${name}`} />
    </svg>
  );
}
