import { Pin, PinOff } from "lucide-react";
import type { ReactNode } from "react";
import { ActionButton } from "../../../ui/shell/action-button.tsx";

export function PinButton({ runId, pinned }: { runId: number; pinned: boolean }): ReactNode {
  return (
    <ActionButton
      method={pinned ? "DELETE" : "PUT"}
      path={`/api/v1/playbooks/${runId}/pin`}
      title="Retention never removes a pinned run"
      failure="The pin was not changed"
    >
      {pinned ? <PinOff aria-hidden /> : <Pin aria-hidden />}
      {pinned ? "Unpin" : "Pin"}
    </ActionButton>
  );
}
