import type { ReactNode } from "react";
import type { PageInput } from "../../../../ui/shell/request.ts";
import { HostList } from "../../../hosts/host-list.tsx";
import { readRunPage, titled } from "../load.ts";

export const generateMetadata = titled("Recap");

export default async function Recap(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  return <HostList store={store} query={query} runId={run.id} />;
}
