/** A fault in what the user asked for or set up. The CLI prints it as one line; the API answers with its status. */
export class UserError extends Error {
  constructor(
    message: string,
    readonly status: 400 | 401 | 403 | 404 | 405 | 409 | 413 | 415 | 429 | 503 = 400,
    /** More fields for the API's reply, for programs that act on the cause. */
    readonly fields: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

/** The error itself or its cause, because drizzle wraps what the engine throws. */
export function userErrorIn(error: unknown): UserError | undefined {
  return [error, (error as Error).cause].find((cause) => cause instanceof UserError);
}

export function messageOf(error: unknown): string {
  // A failed connection to a name with several addresses has its causes, and no message of its own.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  if (error instanceof UserError) return error.message;
  if (error instanceof Error) return error.cause ? messageOf(error.cause) : error.message;
  return String(error);
}

/** A 400 with each field's faults under its name, as ARA has them, and all in one line as `detail`. */
export function invalid(faults: Record<string, string[]>): UserError {
  const lines = Object.entries(faults).map(([field, messages]) => `${field}: ${messages.join("; ")}`);
  return new UserError(lines.join(". "), 400, faults);
}

/** The row of a lookup that can only be empty after a delete. */
export function only<One>([row]: (One | undefined)[]): One {
  if (row === undefined) throw new UserError("It was deleted while it was being read.", 404);
  return row;
}
