"use client";
import { TriangleAlert } from "lucide-react";
import { useRouter } from "next/navigation";
import { type ReactNode, type SyntheticEvent, useState } from "react";
import type { RetentionAnswer } from "../../../api/admin/retention.ts";
import { plural } from "../../../ui/format.ts";
import { Callout } from "../../../ui/panel.tsx";
import { useApi } from "../../../ui/shell/use-api.ts";
import { Input, Problem, textIn } from "../parts.tsx";

type Limits = Record<"keep_for" | "keep_runs" | "keep_failed_for", string>;

/** A deleted run is gone for good, so the form first says how many would go. */
export function RetentionForm({ current }: { current: Limits }): ReactNode {
  const router = useRouter();
  const { send, problem } = useApi<RetentionAnswer>();
  const [preview, setPreview] = useState<{ of: string; answer: RetentionAnswer }>();
  const onSubmit = (event: SyntheticEvent<HTMLFormElement>) => {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const runs = textIn(form, "keep_runs");
    const limits = {
      keep_for: textIn(form, "keep_for"),
      keep_runs: runs === undefined ? undefined : Number(runs),
      keep_failed_for: textIn(form, "keep_failed_for"),
    };
    const of = JSON.stringify(limits);
    const isSeen = preview?.of === of;
    send({ method: "PUT", path: "/api/v1/admin/retention", body: { ...limits, dry_run: !isSeen } }, (answer) => {
      setPreview(isSeen ? undefined : { of, answer });
      if (isSeen) router.refresh();
    });
  };
  return (
    <form className="admin-form" onSubmit={onSubmit} onInput={() => setPreview(undefined)}>
      <Input
        label="Keep runs for"
        name="keep_for"
        defaultValue={current.keep_for}
        placeholder="Ever"
        hint="Such as 90d or 6mo."
      />
      <Input
        label="Keep this many runs"
        name="keep_runs"
        type="number"
        min={1}
        defaultValue={current.keep_runs}
        placeholder="All"
        hint="Of each playbook in each environment."
      />
      <Input
        label="Keep failed runs at least for"
        name="keep_failed_for"
        defaultValue={current.keep_failed_for}
        placeholder="As long as the others"
      />
      <Problem text={problem} />
      {preview && (
        <div role="alert">
          <Callout icon={TriangleAlert} state="changed">
            <p>{preview.answer.description}</p>
            <p className="strong">Saving this deletes {plural(preview.answer.due.length, "run")} within a minute.</p>
          </Callout>
        </div>
      )}
      <div>
        <button type="submit" className="button primary">
          {preview ? "Save" : "Preview"}
        </button>
      </div>
    </form>
  );
}
