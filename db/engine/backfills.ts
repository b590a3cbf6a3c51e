/** The parts of migrations that SQL cannot do, such as hashing. They run after all SQL, on the current schema. */
import { prepareProjectAccess } from "../access/backfill.ts";
import { deriveFleet } from "../write/fleet/backfill.ts";
import { identifyStoredRuns } from "../write/identity.ts";
import type { Writer } from "./store.ts";

/** By the migration's file name. */
export const BACKFILLS: Record<string, (tx: Writer) => Promise<void>> = {
  "0005-identity.sql": identifyStoredRuns,
  "0006-fleet.sql": deriveFleet,
  "0007-access.sql": prepareProjectAccess,
};
