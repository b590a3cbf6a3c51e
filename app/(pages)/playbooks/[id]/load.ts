import type { Metadata } from "next";
import { cache } from "react";
import { findRun } from "../../../../db/read/pages/run.ts";
import { type PageInput, readPage, subject } from "../../../ui/shell/request.ts";

/** The layout, the page and the title share one query. */
export const runById = cache((id: string | undefined) => subject(id, findRun));

export async function readRunPage(input: PageInput) {
  return { ...(await readPage(input)), run: await runById((await input.params).id) };
}

export const titled =
  (view?: string) =>
  async ({ params }: PageInput): Promise<Metadata> => {
    const run = await runById((await params).id);
    return { title: [view, `${run.title} #${run.id}`].filter(Boolean).join(" · ") };
  };
