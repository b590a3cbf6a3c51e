"use client";
import { CircleX, Pin, PinOff } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, useState, useTransition } from "react";
import { messageOf } from "../../../db/model/errors.ts";
import { useNavigation } from "../../ui/navigation.tsx";

export function PinButton({ runId, pinned }: { runId: number; pinned: boolean }): ReactNode {
  const router = useRouter();
  const url = useNavigation().resolve(`/api/v1/playbooks/${runId}/pin`) ?? "";
  const [busy, start] = useTransition();
  const [problem, setProblem] = useState("");
  const toggle = async () => {
    try {
      const reply = await fetch(url, { method: pinned ? "DELETE" : "PUT" });
      if (!reply.ok) throw new Error((await reply.json()).detail);
      setProblem("");
      router.refresh();
    } catch (error) {
      setProblem(messageOf(error));
    }
  };
  return (
    <>
      <button
        type="button"
        className="button"
        onClick={() => busy || start(toggle)}
        title="Retention never removes a pinned run"
      >
        {pinned ? <PinOff aria-hidden /> : <Pin aria-hidden />}
        {pinned ? "Unpin" : "Pin"}
      </button>
      {problem && (
        <div className="toast" role="alert">
          <CircleX aria-hidden />
          The pin was not changed: {problem}
        </div>
      )}
    </>
  );
}
