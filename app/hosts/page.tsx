import type { ReactNode } from "react";
import { countHostsByState, listLatestHosts } from "../../db/queries/pages/hosts.ts";
import { Faults } from "../shell/faults.tsx";
import { type PageInput, readPage } from "../shell/request.ts";
import { PageHead } from "../ui/panel.tsx";
import { HostList, hostFilterOf } from "./host-list.tsx";

export const metadata = { title: "Hosts" };

export default async function Hosts(input: PageInput): Promise<ReactNode> {
  const { store, query } = await readPage(input);
  const filter = hostFilterOf(query);
  const [hosts, byState] = await Promise.all([
    listLatestHosts(store, filter, query.text("order"), query.paging(50)),
    countHostsByState(store, filter),
  ]);
  return (
    <>
      <PageHead title="Hosts">Each host as its latest run left it.</PageHead>
      <Faults of={query} />
      <HostList view="latest" {...{ filter, hosts, byState }} />
    </>
  );
}
