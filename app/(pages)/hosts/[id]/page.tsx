import { Archive, CalendarClock, Cpu, History, Network, Play, Server } from "lucide-react";
import type { Metadata } from "next";
import { cache, type ReactNode } from "react";
import { flattenFacts } from "../../../../db/model/facts.ts";
import { factHistory } from "../../../../db/read/fleet/fact-history.ts";
import { findHost, hostHistory } from "../../../../db/read/pages/hosts.ts";
import { Choices } from "../../../ui/choices.tsx";
import { ScopeMeta } from "../../../ui/identity.tsx";
import { Link } from "../../../ui/navigation.tsx";
import { Pager } from "../../../ui/pager.tsx";
import { Callout, Meta, PageHead } from "../../../ui/panel.tsx";
import { ActionButton } from "../../../ui/shell/action-button.tsx";
import { Faults } from "../../../ui/shell/faults.tsx";
import { type PageInput, readPage, subject, visitor } from "../../../ui/shell/request.ts";
import { Status } from "../../../ui/status.tsx";
import { HostTable } from "../../../ui/tables/hosts.tsx";
import { Text } from "../../../ui/text.tsx";
import { Time } from "../../../ui/time.tsx";
import { FactChanges, Facts } from "./facts.tsx";

const hostById = cache((id: string | undefined) => subject(id, findHost));

const VIEWS = [{ text: "History" }, { text: "Facts", value: "facts" }, { text: "Fact changes", value: "changes" }];
const RUNS_COMPARED = 30;

export async function generateMetadata({ params }: PageInput): Promise<Metadata> {
  return { title: (await hostById((await params).id)).name };
}

export default async function HostPage(input: PageInput): Promise<ReactNode> {
  const [{ store, query }, host] = await Promise.all([readPage(input), hostById((await input.params).id)]);
  const view = query.oneOf("view", ["facts", "changes"]);
  const paging = query.paging(view ? 200 : 30);
  const [snapshots, history] = await Promise.all([
    factHistory(store, host, view === "changes" ? RUNS_COMPARED : 1),
    view ? undefined : hostHistory(store, host, query.text("order"), paging),
  ]);
  const facts = flattenFacts(snapshots[0]?.facts ?? {}, { steady: false });
  const said = (...names: string[]) =>
    names.flatMap((name) => facts.get(`ansible_${name}`) ?? facts.get(name) ?? []).join(" ");
  const about = [
    [Server, "System", said("distribution", "distribution_version")],
    [Cpu, "Kernel", said("kernel", "architecture")],
    [Network, "Address", said("default_ipv4.address")],
  ] as const;
  const retired = host.retired !== null;
  const title = (
    <>
      {host.results > 0 && <Status state={host.state} pill />}
      <span>
        <Text>{host.name}</Text>
      </span>
      {retired && <span className="badge">retired</span>}
    </>
  );
  const actions = (
    <>
      <Link href={`/playbooks/${host.runId}/results?host=${host.id}`} className="button">
        Its results in run #{host.runId}
      </Link>
      {(await visitor()).isAdmin(null) && (
        <ActionButton
          method="POST"
          path="/api/v1/retirements"
          body={{ ids: [host.latestId], undo: retired }}
          title="A retired host counts as neither failing nor silent, until a run reaches it again"
          failure="The host was not changed"
        >
          <Archive aria-hidden />
          {retired ? "Bring back" : "Retire"}
        </ActionButton>
      )}
    </>
  );
  return (
    <>
      <PageHead title={title} trail={[["Hosts", "/hosts"]]} actions={actions}>
        <ScopeMeta scope="environment" name={host.environment} list="/hosts" />
        {host.groups?.map((name) => (
          <ScopeMeta key={name} scope="group" name={name} list="/hosts" />
        ))}
        <Meta icon={Play} label="Run">
          <Link href={`/playbooks/${host.runId}`}>
            <Text>{`${host.run} #${host.runId}`}</Text>
          </Link>
        </Meta>
        <Meta icon={CalendarClock} label="Seen">
          <Time at={host.seen} />
        </Meta>
        {about.map(
          ([icon, label, text]) =>
            text && (
              <Meta key={label} icon={icon} label={label}>
                <Text>{text}</Text>
              </Meta>
            ),
        )}
      </PageHead>
      <Faults of={query} />
      {host.latestId !== null && host.latestId !== host.id && (
        <Callout icon={History}>
          This is the host as run #{host.runId} left it.{" "}
          <Link href={`/hosts/${host.latestId}`} className="underlined">
            See its latest state
          </Link>
        </Callout>
      )}
      <Choices label="Views of the host" param="view" current={view} choices={VIEWS} />
      {history && (
        <div className="panel">
          <HostTable rows={history.rows} view="history" />
          <Pager of={history} noun="runs" />
        </div>
      )}
      {view === "facts" && <Facts facts={facts} from={snapshots[0]} search={query.text("fact")} paging={paging} />}
      {view === "changes" && <FactChanges snapshots={snapshots} />}
    </>
  );
}
