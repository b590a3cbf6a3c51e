import { TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { Callout } from "../panel.tsx";
import type { Params } from "./params.ts";

/** Tells the reader which parts of the address had no effect. */
export function Faults({ of }: { of: Params }): ReactNode {
  return (
    of.faults.size > 0 && (
      <Callout icon={TriangleAlert} state="changed">
        {[...of.faults].join(" ")}
      </Callout>
    )
  );
}
