import type { ReactNode } from "react";
import type { Qualifier } from "../../../db/model/search/query.ts";
import { withQuery } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { Panel } from "../../ui/panel.tsx";

type Example = [typed: string, finds: string];

const TEXTS: Example[] = [
  ["/etc/nginx/nginx.conf", "Paths, addresses and versions, as you paste them"],
  ['"Permission denied"', "Exactly this phrase"],
  ["certif expir", "Words by their beginnings; all must match"],
];

const QUALIFIED: Record<Qualifier, Example> = {
  host: ["web*", "On hosts of this name"],
  status: ["failed,unreachable", "With one of these outcomes"],
  action: ["template", "From this module"],
  role: ["nginx", "From this role's tasks"],
  tag: ["deploy", "From tasks with this tag"],
  project: ["shop", "In runs of this project"],
  environment: ["production", "In runs in this environment"],
  group: ["webservers", "On hosts of this inventory group"],
  label: ["release", "In runs with this label"],
  playbook: ["site.yml", "In runs of this playbook"],
  since: ["2d", "After this time or date"],
  until: ["yesterday", "Before this time or date"],
  fact: ["ansible_distribution=Debian", "Hosts by their latest facts"],
};

function Examples({ title, examples }: { title: string; examples: Example[] }): ReactNode {
  return (
    <Panel title={title}>
      <ul className="list dense">
        {examples.map(([q, finds]) => (
          <li key={q} className="example">
            <Link href={withQuery("/search", { q })} className="mono">
              {q}
            </Link>
            <span className="muted">{finds}</span>
          </li>
        ))}
      </ul>
    </Panel>
  );
}

export function Syntax(): ReactNode {
  const qualified = Object.entries(QUALIFIED).map(([name, [value, finds]]): Example => [`${name}:${value}`, finds]);
  return (
    <div className="halves">
      <Examples title="What to type" examples={TEXTS} />
      <Examples title="Narrow it down" examples={qualified} />
    </div>
  );
}
