import { UserError } from "../../../db/model/errors.ts";

/** The value, or the words of a fault in what the reader asked for. Any other error is thrown on. */
export async function attempt<Value>(work: () => Promise<Value>): Promise<{ value?: Value; fault?: string }> {
  try {
    return { value: await work() };
  } catch (error) {
    if (error instanceof UserError) return { fault: error.message };
    throw error;
  }
}
