"use client";
import { CircleX } from "lucide-react";
import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { type ApiRequest, useApi } from "./use-api.ts";

interface ActionProps extends ApiRequest {
  title: string;
  /** Begins the message when the request fails. */
  failure: string;
  children: ReactNode;
}

/** Sends a request to the API, and then shows the page anew. */
export function ActionButton({ title, failure, children, ...request }: ActionProps): ReactNode {
  const router = useRouter();
  const { send, problem } = useApi();
  return (
    <>
      <button type="button" className="button" onClick={() => send(request, () => router.refresh())} title={title}>
        {children}
      </button>
      {problem && (
        <div className="toast" role="alert">
          <CircleX aria-hidden />
          {failure}: {problem}
        </div>
      )}
    </>
  );
}
