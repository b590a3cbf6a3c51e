/** What the UI's pickers offer while the reader types. These routes change with the UI. */
import { readInteger } from "../../../db/model/filter-values.ts";
import { knownZone } from "../../../db/model/time/calendar.ts";
import { reply, router } from "../router.ts";

const MAX_FACTS = 30;
const MAX_TYPED_LENGTH = 200;

export const suggestions = router();

suggestions.get("/api/v1/views/run-choices", async ({ req, env }) => {
  const { findRunChoices } = await import("../../../db/read/pages/run-choices.ts");
  const { q = "", other = "", zone } = req.query();
  const typed = q.slice(0, MAX_TYPED_LENGTH);
  return reply(await findRunChoices(env.store, typed, readInteger(other) ?? undefined, knownZone(zone)));
});

suggestions.get("/api/v1/views/fact-names", async ({ req, env }) => {
  const { suggestFacts } = await import("../../../db/read/fleet/fact-reader.ts");
  const names = await suggestFacts(env.store, req.query("q") ?? "", MAX_FACTS);
  return reply(names.map((name) => ({ value: name, text: name })));
});
