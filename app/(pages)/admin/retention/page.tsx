import type { ReactNode } from "react";
import { inWords } from "../../../../db/model/time/duration.ts";
import { currentPolicy, describePolicy, retentionPolicy } from "../../../../db/write/retention.ts";
import { Panel } from "../../../ui/panel.tsx";
import { adminStore } from "../load.ts";
import { RetentionForm } from "./form.tsx";

export const metadata = { title: "Retention" };

export default async function RetentionPage(): Promise<ReactNode> {
  const policy = await currentPolicy(await adminStore());
  const { keepFor, keepRuns, keepFailedFor } = policy ?? {};
  const current = {
    keep_for: keepFor ? inWords(keepFor) : "",
    keep_runs: keepRuns ? String(keepRuns) : "",
    keep_failed_for: keepFailedFor ? inWords(keepFailedFor) : "",
  };
  return (
    <Panel title="Retention">
      <div className="padded stack retention">
        <p className="strong" role="status">
          {describePolicy(policy)}
        </p>
        {retentionPolicy() ? (
          <p className="muted">
            The server’s <code>PLAYTRAIL_KEEP_*</code> settings say so. Unset them to choose here.
          </p>
        ) : (
          <RetentionForm key={JSON.stringify(current)} current={current} />
        )}
      </div>
    </Panel>
  );
}
