import { Blocks, CalendarClock, EyeOff, Forward, Server, ShieldAlert, Tag, Timer } from "lucide-react";
import type { Metadata } from "next";
import { cache, type ReactNode } from "react";
import { stringifyJson } from "../../../../db/model/codec/json.ts";
import { loopItems, messageOfResult } from "../../../../db/model/content.ts";
import { SECRET_SOURCES } from "../../../../db/model/status.ts";
import { filesNamedBy } from "../../../../db/read/inputs.ts";
import { taskSource } from "../../../../db/read/pages/files.ts";
import { findResult, type Result, resultHistory } from "../../../../db/read/pages/result.ts";
import { RunBadges } from "../../../ui/badges.tsx";
import { JsonView, TaskSource } from "../../../ui/code.tsx";
import { duration, size } from "../../../ui/format.ts";
import { Link } from "../../../ui/navigation.tsx";
import { Callout, Fold, Meta, PageHead, Panel } from "../../../ui/panel.tsx";
import { PlaceLink } from "../../../ui/place.tsx";
import { Content, contentHref } from "../../../ui/result/content.tsx";
import { InputPanels } from "../../../ui/result/inputs.tsx";
import { ITEM_OUTCOMES, LoopItems, Retries } from "../../../ui/result/items.tsx";
import { Faults } from "../../../ui/shell/faults.tsx";
import { type PageInput, readPage, subject } from "../../../ui/shell/request.ts";
import { Status } from "../../../ui/status.tsx";
import { REASONS, Redacted, Text } from "../../../ui/text.tsx";
import { Time } from "../../../ui/time.tsx";
import { History } from "./history.tsx";

const resultById = cache((id: string | undefined) => subject(id, findResult));

/** Raw JSON up to this size is open from the start, as is any that has no message to stand for it. */
const SMALL = 1500;

export async function generateMetadata({ params }: PageInput): Promise<Metadata> {
  const { task, host } = await resultById((await params).id);
  return { title: `${task.name} on ${host.name}` };
}

function Header({ result }: { result: Result }): ReactNode {
  const { run, task, host } = result;
  const title = (
    <>
      <Status state={result.outcome} pill />
      <span>
        <Text>{task.name}</Text>
      </span>
      <RunBadges run={run} />
    </>
  );
  const others = (
    <Link href={`/playbooks/${run.id}/results?task=${task.id}`} className="button">
      This task on all hosts
    </Link>
  );
  const trail: [string, string][] = [
    [`${run.title} #${run.id}`, `/playbooks/${run.id}`],
    [result.play, `/playbooks/${run.id}?task=${task.id}#task-${task.id}`],
  ];
  return (
    <PageHead title={title} trail={trail} actions={others}>
      <Meta icon={Server} label="Host">
        <Link href={`/hosts/${host.id}`} className="strong">
          <Text>{host.name}</Text>
        </Link>
      </Meta>
      {result.delegates.length > 0 && (
        <Meta icon={Forward} label="Delegate">
          <Text>{`delegated to ${result.delegates.map(({ name }) => name).join(", ")}`}</Text>
        </Meta>
      )}
      <Meta icon={Blocks} label="Action">
        <Text>{task.action}</Text>
      </Meta>
      <Meta icon={CalendarClock} label="Started">
        <Time at={result.started} />
      </Meta>
      <Meta icon={Timer} label="Duration">
        {duration(result.duration)}
      </Meta>
      {task.tags.length > 0 && (
        <Meta icon={Tag} label="Tags">
          <Text>{task.tags.join(", ")}</Text>
        </Meta>
      )}
    </PageHead>
  );
}

export default async function ResultPage(input: PageInput): Promise<ReactNode> {
  const [{ store, query }, result] = await Promise.all([readPage(input), resultById((await input.params).id)]);
  const { id, content, outcome, place } = result;
  const [source, history, fileIds] = await Promise.all([
    taskSource(store, place, { before: 2, max: 30 }),
    resultHistory(store, result),
    filesNamedBy(store, result.run.id, result.inputs),
  ]);
  const items = loopItems(content, result.items !== null);
  const shownItems = { only: query.oneOf("items", ITEM_OUTCOMES), ...query.paging(50) };
  const raw = stringifyJson(content);
  const removed = SECRET_SOURCES.filter((name) => raw.includes(`[redacted:${name}]`));
  return (
    <>
      <Header result={result} />
      <Faults of={query} />
      <div className="with-aside">
        <div className="stack">
          <Content resultId={id} outcome={outcome} content={content} />
          {removed.length > 0 && (
            <Callout icon={result.exposed ? ShieldAlert : EyeOff} state={result.exposed ? "changed" : undefined}>
              {removed.map((name) => (
                <p key={name}>
                  <Redacted source={name} /> stands for {REASONS[name]}. It was never stored.
                </p>
              ))}
              {result.exposed && (
                <p>Ansible itself may have printed it to the console. Add no_log: true to this task.</p>
              )}
            </Callout>
          )}
          {items && items.length > 0 && (
            <LoopItems resultId={id} items={items} inputs={result.inputs?.items} {...shownItems} />
          )}
          <InputPanels inputs={result.inputs} fileIds={fileIds} />
          <Retries result={result} />
          <Fold title="Raw JSON" note={size(raw.length)} open={raw.length < SMALL || !messageOfResult(content)}>
            <JsonView value={content} href={contentHref(id)} />
          </Fold>
        </div>
        <div className="stack">
          {place.file && (
            <Panel title="Source" note={<PlaceLink place={place} />}>
              {source ? (
                <TaskSource excerpt={source} />
              ) : (
                <p className="padded muted">The file’s content was not recorded.</p>
              )}
            </Panel>
          )}
          <History result={result} history={history} />
        </div>
      </div>
    </>
  );
}
