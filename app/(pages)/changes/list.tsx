"use client";
import { ChevronRight, FileText, type LucideIcon, Package, Power, Terminal, User, Users } from "lucide-react";
import type { ReactNode } from "react";
import type { ChangeKind } from "../../../db/model/fleet/change-kinds.ts";
import type { FleetChange } from "../../../db/read/fleet/changes.ts";
import { Commit } from "../../ui/badges.tsx";
import { shortAction } from "../../ui/format.ts";
import { shortName } from "../../ui/identity.tsx";
import { Link, QueryLink } from "../../ui/navigation.tsx";
import { Status } from "../../ui/status.tsx";
import { Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";

export type ListedChange = Omit<FleetChange, "patches"> & { diff: ReactNode; size: string };

/** Each with the filter that gives the history of one such thing. */
const KINDS: Record<ChangeKind, [icon: LucideIcon, filter: string]> = {
  file: [FileText, "path"],
  package: [Package, "package"],
  service: [Power, "service"],
  user: [User, "account"],
  group: [Users, "name"],
  other: [Terminal, "name"],
};

function Subject({ change: { kind, name, item, action } }: { change: ListedChange }): ReactNode {
  const [Icon, filter] = KINDS[kind];
  return (
    <span className="subject mono">
      <Icon role="img" aria-label={kind} />
      {name === null ? (
        <span>
          <Text>{shortAction(action) + (item ? `: ${item}` : "")}</Text>
        </span>
      ) : (
        <QueryLink set={{ [filter]: name }} stay={false} className="strong" title={`The history of this ${kind}`}>
          <Text>{name}</Text>
        </QueryLink>
      )}
    </span>
  );
}

function Change({ change, open }: { change: ListedChange; open: boolean }): ReactNode {
  const { host, user, delegated_from: from, environment } = change;
  const notes = [
    environment && shortName(environment),
    from && `for ${from}`,
    change.run_kind === "pull" && change.controller,
  ];
  return (
    <li className="change">
      <div className="when muted">
        <Time at={Date.parse(change.started)} />
      </div>
      <div className="where">
        <QueryLink set={{ host }} stay={false} className="strong" title="The changes on this host">
          <Text>{host}</Text>
        </QueryLink>
        <div className="sub">
          <Text>{notes.filter(Boolean).join(" · ")}</Text>
        </div>
      </div>
      <div className="what">
        <div className="wrap">
          <Subject change={change} />
          {change.outcome !== "changed" && <Status state={change.outcome} />}
        </div>
        <div className="sub">
          <Text>{change.message === change.name ? "" : change.message}</Text>
        </div>
      </div>
      <div className="how">
        <div className="clip">
          <Link href={`/results/${change.result_id}`} className="underlined">
            <Text>{change.task || shortAction(change.action)}</Text>
          </Link>
        </div>
        <div className="sub">
          <Link href={`/playbooks/${change.playbook_id}`}>
            <Text>{`${change.playbook} #${change.playbook_id}`}</Text>
          </Link>
        </div>
      </div>
      <div className="who">
        <div className="clip">
          {user && (
            <QueryLink set={{ user }} stay={false} title="The changes by this person">
              <Text>{user}</Text>
            </QueryLink>
          )}
        </div>
        <Commit run={{ gitCommit: change.commit, gitDirty: change.dirty }} url={change.commit_url} />
      </div>
      {change.diff && (
        <details open={open}>
          <summary className="muted">
            <ChevronRight className="chevron" aria-hidden />
            Diff, {change.size}
          </summary>
          {change.diff}
        </details>
      )}
    </li>
  );
}

/** `open` unfolds the diffs, as for one file's history. */
export function ChangeList({ changes, open }: { changes: ListedChange[]; open: boolean }): ReactNode {
  return (
    <ul className="list" aria-label="Changes">
      {changes.map((change) => (
        <Change key={change.id} change={change} open={open} />
      ))}
    </ul>
  );
}
