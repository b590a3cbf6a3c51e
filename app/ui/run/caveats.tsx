import { ClockAlert, FileWarning } from "lucide-react";
import type { ReactNode } from "react";
import { clockCaveat, gapsCaveat } from "../../../db/model/caveats.ts";
import type { Run } from "../../../db/read/pages/run.ts";
import { Callout } from "../panel.tsx";

export function Caveats({ run }: { run: Run }): ReactNode {
  const gaps = gapsCaveat(run.status, run.missingEvents);
  const clock = clockCaveat(run.clockOffset);
  return (
    <>
      {gaps && (
        <Callout icon={FileWarning} state="changed">
          {gaps} If the controller still has the run, <code>playtrail spool flush</code> there completes it.
        </Callout>
      )}
      {clock && <Callout icon={ClockAlert}>{clock}</Callout>}
    </>
  );
}
