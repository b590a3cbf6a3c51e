import type { ReactNode } from "react";
import { countHostsByState, listRecap } from "../../../../db/queries/pages/hosts.ts";
import { HostList, hostFilterOf } from "../../../hosts/host-list.tsx";
import { Faults } from "../../../shell/faults.tsx";
import type { PageInput } from "../../../shell/request.ts";
import { readRunPage, titled } from "../load.ts";

export const generateMetadata = titled("Recap");

export default async function Recap(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const filter = hostFilterOf(query);
  const [hosts, byState] = await Promise.all([
    listRecap(store, run.id, filter, query.text("order"), query.paging(100)),
    countHostsByState(store, filter, run.id),
  ]);
  return (
    <>
      <Faults of={query} />
      <HostList view="recap" {...{ filter, hosts, byState }} />
    </>
  );
}
