/** Another server as the source of an import: ARA's through its API, Playtrail's through its export. */
import type { Item } from "../../app/api/resources/answers.ts";
import { UserError } from "../../db/model/errors.ts";
import { type AraPlaybook, type AraReader, araPart } from "../../db/transfer/ara-history.ts";
import { isFinished } from "../../db/transfer/import.ts";
import type { Part, Source } from "../../db/transfer/source.ts";
import { Client } from "../client.ts";
import { remote } from "../remote.ts";
import { SOURCE_SETTINGS } from "../tls-errors.ts";

/** Apart from the destination's, so that one server's credentials never go to the other. */
export interface SourceOptions {
  sourceUsername?: string;
  sourcePassword?: string;
  sourceToken?: string;
  sourceCa?: string;
  sourceCert?: string;
  sourceKey?: string;
  sourceInsecure?: boolean;
  timeout?: number;
}

/** ARA gives a result's content only one request at a time. A few at once hide the network and spare the server. */
const AT_ONCE = 6;

/** The field that only the detail has. */
const IN_DETAIL: Record<string, string> = { files: "content", hosts: "facts", results: "content", records: "value" };

function readerOf(client: Client, playbook: number): AraReader {
  return async function* (resource) {
    if (resource === "failures") return yield* client.all<never>("results", { playbook, status: "failed" });
    const field = IN_DETAIL[resource];
    const whole = async (row: { id: number }) =>
      field ? { ...row, [field]: (await client.get<Record<string, unknown>>(`${resource}/${row.id}`))[field] } : row;
    const ahead: Promise<object>[] = [];
    for await (const row of client.all<{ id: number }>(resource, { playbook })) {
      ahead.push(whole(row));
      // It is awaited in its turn, but may fail before that.
      ahead.at(-1)?.catch(() => {});
      if (ahead.length === AT_ONCE) yield (await ahead.shift()) as never;
    }
    for (const row of ahead) yield (await row) as never;
  };
}

async function* araParts(client: Client): AsyncGenerator<Part> {
  for await (const playbook of client.all<AraPlaybook>("playbooks", {}, 100)) {
    yield araPart(() => playbook, playbook, readerOf(client, playbook.id));
  }
}

async function* playtrailParts(client: Client): AsyncGenerator<Part> {
  for await (const { id, uuid, path, status } of client.all<Item<"playbooks">>("playbooks", {})) {
    const lines = async function* () {
      yield* await client.open("GET", `playbooks/${id}/events`);
    };
    yield { name: `playbook ${id} (${path})`, run: { uuid, finished: isFinished(status) }, lines };
  }
}

export async function openServer(url: string, options: SourceOptions): Promise<Source> {
  const client = new Client(
    await remote(
      url,
      {
        username: options.sourceUsername,
        password: options.sourcePassword,
        token: options.sourceToken,
        sslCa: options.sourceCa,
        sslCert: options.sourceCert,
        sslKey: options.sourceKey,
        insecure: options.sourceInsecure,
        timeout: options.timeout,
      },
      SOURCE_SETTINGS,
    ),
    "Give --source-username and --source-password, or --source-token.",
  );
  try {
    const { count } = await client.page("playbooks", { limit: 1 });
    const { server } = await client.get<{ server?: string }>("/api/");
    return {
      total: count,
      parts: (server === "playtrail" ? playtrailParts : araParts)(client),
      close: () => client.close(),
    };
  } catch (error) {
    await client.close();
    const elsewhere = error instanceof UserError && error.status === 404;
    throw elsewhere ? new UserError("it is a web server, but has no API of ARA or Playtrail at /api/v1") : error;
  }
}
