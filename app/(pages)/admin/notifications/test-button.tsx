"use client";
import { useRouter } from "next/navigation";
import { type ReactNode, useState } from "react";
import { useApi } from "../../../ui/shell/use-api.ts";

export function TestButton({ ruleId }: { ruleId: number }): ReactNode {
  const router = useRouter();
  const { send, busy, problem } = useApi();
  const [tried, setTried] = useState(false);
  // It is among the rule's deliveries now, however it went.
  const done = () => {
    setTried(true);
    router.refresh();
  };
  const test = () => send({ method: "POST", path: `/api/v1/admin/notifications/${ruleId}/test` }, done, done);
  return (
    <>
      <span role="status" className="muted test-status">
        {busy ? "Sending…" : tried && (problem || "The test was delivered.")}
      </span>
      <button type="button" className="button small" onClick={test}>
        Send a test
      </button>
    </>
  );
}
