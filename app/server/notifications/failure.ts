/** Why a message was not delivered. A library's own words often quote the address, so only its codes are used. */

export class Undelivered extends Error {
  /** `retryAfter` is the pause that the receiver asked for, in milliseconds. */
  constructor(
    message: string,
    readonly retryAfter = 0,
  ) {
    super(message);
  }
}

const CAUSES: [code: RegExp, words: string][] = [
  [/^(ENOTFOUND|EAI_AGAIN|EDNS)$/, "its host name was not found"],
  [/^ECONNREFUSED$/, "it refused the connection"],
  [/^E(HOST|NET)UNREACH$/, "there is no route to it"],
  [/TIMEOUT|TIMEDOUT/i, "it did not answer in time"],
  [/CERT|SIGNATURE/, "its certificate is not trusted"],
  [/TLS|SSL/, "no encrypted connection could be made"],
  [/^(ECONNRESET|EPIPE|UND_ERR_SOCKET|ECONNECTION)$/, "it closed the connection"],
];

function codesOf(error: unknown): string[] {
  if (!(error instanceof Error)) return [];
  const { code } = error as NodeJS.ErrnoException;
  const inner = error instanceof AggregateError ? error.errors[0] : error.cause;
  return [...codesOf(inner), typeof code === "string" ? code : error.name];
}

export function undelivered(error: unknown, moreCodes: string[] = []): Undelivered {
  if (error instanceof Undelivered) return error;
  const codes = [...moreCodes, ...codesOf(error)];
  const [, words] = CAUSES.find(([pattern]) => codes.some((code) => pattern.test(code))) ?? [];
  return new Undelivered(words ?? `the connection failed (${codes[0] ?? "no code"})`);
}
