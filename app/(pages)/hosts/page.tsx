import type { ReactNode } from "react";
import { PageHead } from "../../ui/panel.tsx";
import { type PageInput, readPage } from "../../ui/shell/request.ts";
import { HostList } from "./host-list.tsx";

export const metadata = { title: "Hosts" };

export default async function Hosts(input: PageInput): Promise<ReactNode> {
  const { store, query } = await readPage(input);
  return (
    <>
      <PageHead title="Hosts">Each host as its latest run left it.</PageHead>
      <HostList store={store} query={query} />
    </>
  );
}
