/** Where a secret that a task printed came from. It is stored as the message of the task's notice. */
import type { SecretSource } from "./status.ts";

export interface Exposure {
  source: SecretSource;
  variable?: string | null;
  file?: string | null;
}

/** Only the source for a result that says no more, which is also how release 0.2 stored it. */
export const exposureMessage = ({ source, variable, file }: Exposure): string =>
  variable || file ? [source, variable ?? "", file ?? ""].join("\n") : source;

export function parseExposure(message: string): Required<Exposure> {
  const [source, variable, file] = message.split("\n");
  return { source: source as SecretSource, variable: variable || null, file: file || null };
}

/** Such as "db_password in group_vars/all.yml". */
export const originOf = ({ variable, file }: Exposure): string => [variable, file].filter(Boolean).join(" in ");
