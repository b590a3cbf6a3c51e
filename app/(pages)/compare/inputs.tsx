/** What went into two runs: source, variables, arguments, commits, facts, tasks and hosts. */
import type { ReactNode } from "react";
import type { Comparison } from "../../../db/read/analysis/compare.ts";
import type { TaskPlace } from "../../../db/read/analysis/evidence.ts";
import { patchOf } from "../../../db/read/pages/patch.ts";
import { type Difference, Differences } from "../../ui/differences.tsx";
import { number, plural, withQuery } from "../../ui/format.ts";
import { Link } from "../../ui/navigation.tsx";
import { LeftOut } from "../../ui/output.tsx";
import { Fold, Panel } from "../../ui/panel.tsx";
import { Patches } from "../../ui/patches.tsx";
import { PlaceLink, placeOf } from "../../ui/place.tsx";
import { CommitList } from "../../ui/run/given.tsx";
import { Text } from "../../ui/text.tsx";

type Props = { comparison: Comparison };

const SHOWN = 200;

function Values({ title, note, of }: { title: string; note?: string; of: Difference[] }): ReactNode {
  if (!of.length) return null;
  return (
    <Panel title={title} note={note}>
      <div className="facts">
        <Differences of={of.slice(0, SHOWN)} />
      </div>
      {of.length > SHOWN && <LeftOut what={`${number(of.length - SHOWN)} more`} />}
    </Panel>
  );
}

function inputDifference(input: Comparison["inputs"][number]): Difference {
  const moved = input.before_origin !== input.after_origin;
  const side = (value: string | null, origin: string | null, shows: boolean) =>
    value !== null && origin && shows ? `${value} (${origin})` : value;
  const name = input.kind === "variable" ? input.name : `${input.task}: ${input.name}`;
  return {
    name: `${name}, on ${input.hosts.length > 2 ? plural(input.hosts.length, "host") : input.hosts.join(" and ")}`,
    before: side(input.before, input.before_origin, moved),
    after: side(input.after, input.after_origin, true),
  };
}

export function Inputs({ comparison, remote }: Props & { remote: string | null }): ReactNode {
  const { files, context, arguments: given, facts, ...rest } = comparison;
  const patches = files.flatMap(({ path, diff }) =>
    diff ? [patchOf({ before_header: path, prepared: diff.slice(diff.indexOf("\n@@") + 1) })] : [],
  );
  const others = files.filter(({ diff }) => !diff);
  const said = { edited: "edited", only_in_a: `read only by #${rest.a.id}`, only_in_b: `read only by #${rest.b.id}` };
  return (
    <>
      <Panel title="Source" note={files.length ? plural(files.length, "file differs", "files differ") : undefined}>
        {!files.length && <p className="padded muted">The files that both runs recorded are the same.</p>}
        <Patches patches={patches} max={2000} />
        <ul className="list dense">
          {others.slice(0, SHOWN).map((file) => (
            <li key={file.path} className="wrap">
              <PlaceLink place={{ fileId: file.after_file_id ?? file.before_file_id, file: file.path, line: null }} />
              <span className="badge">{said[file.change]}</span>
            </li>
          ))}
        </ul>
        {others.length > SHOWN && <LeftOut what={plural(others.length - SHOWN, "more file")} />}
      </Panel>
      <Values
        title="Variables and task arguments"
        note={rest.hosts_not_compared ? `${plural(rest.hosts_not_compared, "more host")} not compared` : undefined}
        of={rest.inputs.map(inputDifference)}
      />
      {rest.commits.length > 0 && (
        <Panel
          title="Commits"
          note={
            rest.more_commits
              ? `the latest of #${rest.b.id}, which do not reach back to #${rest.a.id}`
              : "between the two runs"
          }
        >
          <CommitList commits={rest.commits} remote={remote} />
        </Panel>
      )}
      <Values title="Commit and versions" of={[...context, ...rest.versions]} />
      <Values title="Ansible’s settings" of={rest.settings} />
      <Values title="Arguments" of={given} />
      <Values
        title="Facts"
        note={`on ${plural(rest.hosts_with_other_facts, "host")}`}
        of={facts.map(({ host, fact, before, after }) => ({ name: `${host}: ${fact}`, before, after }))}
      />
    </>
  );
}

function Members({
  title,
  tasks,
  hosts,
  runId,
  open,
}: {
  title: string;
  tasks: TaskPlace[];
  hosts: string[];
  runId: number;
  open?: boolean;
}): ReactNode {
  if (!tasks.length && !hosts.length) return null;
  const note = [tasks.length && plural(tasks.length, "task"), hosts.length && plural(hosts.length, "host")];
  return (
    <Fold title={title} note={note.filter(Boolean).join(", ")} open={open}>
      <ul className="list">
        {hosts.length > 0 && (
          <li className="chips">
            {hosts.slice(0, SHOWN).map((name) => (
              <Link key={name} href={withQuery(`/playbooks/${runId}/hosts`, { name })} className="chip">
                <Text>{name}</Text>
              </Link>
            ))}
          </li>
        )}
        {tasks.slice(0, SHOWN).map((task) => (
          <li key={task.task_id} className="wrap">
            <Link href={`/tasks/${task.task_id}`}>
              <Text>{task.task}</Text>
            </Link>
            <PlaceLink place={placeOf(task)} />
          </li>
        ))}
      </ul>
      {Math.max(tasks.length, hosts.length) > SHOWN && <LeftOut what={`Those after the first ${SHOWN} are`} />}
    </Fold>
  );
}

export function Membership({ comparison }: Props): ReactNode {
  const { a, b, tasks_not_run: tasks, hosts_not_run: hosts } = comparison;
  return (
    <>
      <Members title="Added" tasks={comparison.tasks_added} hosts={comparison.hosts_added} runId={b.id} open />
      <Members title="Gone" tasks={comparison.tasks_gone} hosts={comparison.hosts_gone} runId={a.id} open />
      <Members title={`Not reached by #${b.id}`} tasks={tasks.b} hosts={hosts.b} runId={a.id} />
      <Members title={`Not reached by #${a.id}`} tasks={tasks.a} hosts={hosts.a} runId={b.id} />
    </>
  );
}
