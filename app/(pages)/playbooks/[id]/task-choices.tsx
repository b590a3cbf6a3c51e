import type { ReactNode } from "react";
import type { TaskView } from "../../../../db/read/pages/tasks.ts";
import { type Choice, Choices } from "../../../ui/choices.tsx";

const CHOICES: Choice[] = [
  { text: "All" },
  { text: "With changes", value: "changed" },
  { text: "With errors", value: "errors" },
];

export function TaskChoices({ current }: { current: TaskView | undefined }): ReactNode {
  return <Choices label="What to show" param="only" current={current} choices={CHOICES} />;
}
