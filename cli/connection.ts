/** The flags that say where the history is. They are those of `ara`, and win over the PLAYTRAIL_* settings. */
import { type Command, Option } from "commander";
import { amount } from "./arguments.ts";
import type { Client } from "./client.ts";

export interface ConnectionOptions {
  client?: "offline" | "http";
  server?: string;
  token?: string;
  username?: string;
  password?: string;
  /** In seconds. */
  timeout?: number;
  sslCert?: string;
  sslKey?: string;
  sslCa?: string;
  insecure?: boolean;
  /** No flag: the command brings runs, so a local database that is not there yet is made. */
  createsDatabase?: boolean;
}

/** Before a command and after it alike. */
export const loudnessOptions = (): Option[] => [
  new Option("-q, --quiet", "print no progress and no notes"),
  new Option("-v, --verbose", "print each request"),
  new Option("--debug", "print an error's stack too"),
  new Option("--log-file <path>", "also append notes and errors to this file"),
];

export function addConnectionOptions(command: Command): Command {
  const options = [
    new Option("--server <url>", "a Playtrail server, in place of the local database (PLAYTRAIL_URL)"),
    new Option("--client <kind>", "offline reads the local database even when a server is set").choices([
      "offline",
      "http",
    ]),
    new Option("--token <token>", "an access token (PLAYTRAIL_TOKEN)"),
    new Option("--username <name>", "a user's name (PLAYTRAIL_USERNAME)"),
    new Option("--password <password>", "that user's password (PLAYTRAIL_PASSWORD)"),
    new Option("--timeout <seconds>", "how long a silent server is waited for (PLAYTRAIL_TIMEOUT, or 30)").argParser(
      amount,
    ),
    new Option("--ssl-ca <path>", "a certificate authority to trust (PLAYTRAIL_CA_FILE)"),
    new Option("--ssl-cert <path>", "a client certificate (PLAYTRAIL_CERT_FILE)"),
    new Option("--ssl-key <path>", "its private key (PLAYTRAIL_KEY_FILE)"),
    new Option("--insecure", "do not verify the server's certificate (PLAYTRAIL_INSECURE)"),
  ];
  for (const option of options) command.addOption(option.helpGroup("Connection:"));
  const taken = new Set(command.options.flatMap(({ short, long }) => [short ?? long, long]));
  for (const option of loudnessOptions())
    if (!taken.has(option.short) && !taken.has(option.long)) command.addOption(option.hideHelp());
  return command;
}

/** Does `work` with a client of the server, or else of the local database, and closes it. */
export async function withClient<Value>(
  options: ConnectionOptions,
  work: (client: Client) => Promise<Value>,
): Promise<Value> {
  const client = await (await import("./client.ts")).connect(options);
  try {
    return await work(client);
  } finally {
    await client.close();
  }
}
