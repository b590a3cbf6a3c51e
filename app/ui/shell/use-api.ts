"use client";
import { useState, useTransition } from "react";
import { messageOf } from "../../../db/model/errors.ts";
import { useNavigation } from "../navigation.tsx";

export interface ApiRequest {
  method: "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  body?: object;
}

/** Sends one request at a time to the API, and keeps the words of a refusal. */
export function useApi<Answer>() {
  const { resolve } = useNavigation();
  const [busy, start] = useTransition();
  const [problem, setProblem] = useState("");
  const send = ({ method, path, body }: ApiRequest, onAnswer: (answer: Answer) => void, onRefusal?: () => void) => {
    if (busy) return;
    start(async () => {
      try {
        const reply = await fetch(resolve(path) ?? "", { method, body: body && JSON.stringify(body) });
        if (reply.status === 401) throw new Error("You are no longer signed in. Load the page again.");
        // A proxy's own error page is no JSON.
        const answer = await reply.json().catch(() => ({ detail: `The server answered ${reply.status}.` }));
        if (!reply.ok) throw new Error(answer.detail);
        setProblem("");
        onAnswer(answer);
      } catch (error) {
        setProblem(messageOf(error));
        onRefusal?.();
      }
    });
  };
  return { send, busy, problem };
}
