import { redirect } from "next/navigation";
import { findTask } from "../../../../db/read/pages/tasks.ts";
import { type PageInput, subject, visitor } from "../../../ui/shell/request.ts";

/** A task is shown as its results within its run. */
export default async function Task({ params }: PageInput): Promise<never> {
  const [task, { basePath }] = await Promise.all([subject((await params).id, findTask), visitor()]);
  redirect(`${basePath}/playbooks/${task.playbookId}/results?task=${task.id}`);
}
