/** The checks of `playtrail doctor` that concern the controller. They are in the callback's `tool/doctor.py`. */
import { UserError } from "../../db/model/errors.ts";
import { homeFolder } from "../../db/model/settings.ts";
import { askTool } from "./tool.ts";

export interface Finding {
  check: string;
  ok: boolean;
  detail: string;
}

export function examine(): Finding[] {
  try {
    return askTool<Finding>("doctor", "--reader-home", homeFolder());
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return [{ check: "python", ok: false, detail: error.message }];
  }
}
