/** What a whole run was given: versions, Ansible's settings and the latest commits. */
import type { ReactNode } from "react";
import type { Commit, RunInputs } from "../../../db/model/inputs.ts";
import { Fold, Panel, Properties } from "../panel.tsx";
import { CommitLine } from "./causes.tsx";

export function CommitList({ commits, remote }: { commits: Omit<Commit, "at">[]; remote: string | null }): ReactNode {
  return (
    <ul className="list dense">
      {commits.map((commit) => (
        <li key={commit.commit}>
          <CommitLine commit={commit} remote={remote} />
        </li>
      ))}
    </ul>
  );
}

export function Given({ inputs, remote }: { inputs: RunInputs; remote: string | null }): ReactNode {
  const versions = [...Object.entries(inputs.collections), ...Object.entries(inputs.roles)];
  const settings = Object.entries(inputs.settings);
  return (
    <>
      {versions.length > 0 && (
        <Panel title="Collections and roles">
          <Properties of={versions} />
        </Panel>
      )}
      {settings.length > 0 && (
        <Fold title="Ansible’s settings" note={`${settings.length} that differ from their defaults`}>
          <Properties of={settings} />
        </Fold>
      )}
      {inputs.commits.length > 0 && (
        <Fold title="Latest commits" note={inputs.commits.length}>
          <CommitList commits={inputs.commits} remote={remote} />
        </Fold>
      )}
    </>
  );
}
