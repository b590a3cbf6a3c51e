/** The API for commands: a server's, or the same app in this process on the local database. */
import type { Item, Page } from "../app/api/resources/answers.ts";
import type { Store } from "../db/engine/store.ts";
import { parseKnownJson, stringifyJson } from "../db/model/codec/json.ts";
import { UserError } from "../db/model/errors.ts";
import { secretSetting, setting } from "../db/model/settings.ts";
import type { ConnectionOptions } from "./connection.ts";
import { isLatest, narrowedLatest } from "./latest.ts";
import { trace } from "./log.ts";

export interface Sending {
  body?: string | AsyncIterable<Uint8Array>;
  type?: string;
  /** The work may take longer than the timeout. */
  patient?: boolean;
}

export interface Transport {
  /** The server's address; absent for the local database. */
  url?: string;
  store?: Store;
  send(
    method: string,
    path: string,
    sending?: Sending,
  ): Promise<{ status: number; location?: string; body: AsyncIterable<Uint8Array> }>;
  /** Takes in what was recorded meanwhile. */
  refresh?(): Promise<void>;
  close(): Promise<void>;
}

type Scalar = string | number | boolean | undefined;
export type Query = Record<string, Scalar | Scalar[]>;

export const DEFAULT_URL = "http://127.0.0.1:9191";

/** `path` is from the root if it begins with a slash, and else from /api/v1/. */
function target(path: string, query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => (value === undefined ? [] : [[name, String(value)]])),
  );
  return `${path.startsWith("/") ? "" : "/api/v1/"}${path}${pairs.length ? `?${new URLSearchParams(pairs)}` : ""}`;
}

// The one of node:stream/consumers loads web streams, which would slow each command's start.
async function buffer(chunks: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const chunk of chunks) all.push(chunk);
  return Buffer.concat(all);
}

function jsonOrNothing(bytes: Buffer): unknown {
  try {
    return parseKnownJson(bytes.toString());
  } catch {
    return undefined;
  }
}

export class Client {
  /** The server's address; undefined for the local database. */
  readonly url: string | undefined;

  /** `loginHint` says how to give the credentials that a server asks for. */
  constructor(
    private readonly transport: Transport,
    private readonly loginHint = "Set PLAYTRAIL_TOKEN, or give --username and --password.",
  ) {
    this.url = transport.url;
  }

  /** The local database; undefined for a server. */
  get store(): Store | undefined {
    return this.transport.store;
  }

  /** The body of an answer that is a success. Any other throws a `UserError` with the answer's status and cause. */
  async open(method: string, path: string, sending?: Sending): Promise<AsyncIterable<Uint8Array>> {
    const { status, location, body } = await this.transport.send(method, target(path), sending);
    trace(`${method} ${this.url ?? ""}${target(path)} ${status}`);
    if (status < 300) return body;
    const detail = Reflect.get(Object(jsonOrNothing(await buffer(body))), "detail");
    // A redirect is not followed, because the credentials would go with it.
    const cause =
      typeof detail === "string"
        ? detail
        : `${this.url} answered ${method} ${target(path).split("?")[0]} with status ${status}${location ? `, pointing to ${location}` : ""}.`;
    if (status !== 401) throw new UserError(cause, status as UserError["status"]);
    // The server's own advice is for a controller. It is wrong for the source of an import, which has other flags.
    throw new UserError(`${cause.replace(/ Set PLAYTRAIL_TOKEN .*/, "")} ${this.loginHint}`, status);
  }

  async json<Answer>(method: string, path: string, sending?: Sending): Promise<Answer> {
    const bytes = await buffer(await this.open(method, path, sending));
    const answer = method === "DELETE" && !bytes.length ? null : jsonOrNothing(bytes);
    if (answer === undefined) throw new UserError(`${this.url} did not answer with JSON. Is it the right address?`);
    return answer as Answer;
  }

  get<Answer>(path: string, query?: Query): Promise<Answer> {
    return this.json("GET", target(path, query));
  }

  send<Answer>(method: "POST" | "PATCH" | "PUT" | "DELETE", path: string, value?: unknown): Promise<Answer> {
    const sending = value === undefined ? {} : { body: stringifyJson(value), type: "application/json" };
    return this.json(method, path, { ...sending, patient: method === "DELETE" || method === "POST" });
  }

  async page<Row>(resource: string, query: Query): Promise<Page<Row>> {
    const page = await this.get<Page<Row> | null>(resource, query);
    if (!Array.isArray(page?.results))
      throw new UserError(`${this.url} did not answer with a list of ${resource}. Is it the right address?`);
    const got = page.results.length;
    if (!page.next || !got || !(got < Number(query.limit))) return page;
    // The limit was above the server's highest.
    const rest = await this.page<Row>(resource, {
      ...query,
      limit: Number(query.limit) - got,
      offset: Number(query.offset ?? 0) + got,
    });
    return { ...rest, results: page.results.concat(rest.results) };
  }

  /** Every row of a list, a page at a time. */
  async *all<Row>(resource: string, query: Query, limit = 500): AsyncGenerator<Row> {
    for (let offset = 0, more = true; more; ) {
      const { results, next } = await this.page<Row>(resource, { order: "id", ...query, limit, offset });
      yield* results;
      offset += results.length;
      more = Boolean(next && results.length);
    }
  }

  /** The id that "12", "latest" or "latest:failed" names, where `filters` narrow "latest" too. Throws for none. */
  async playbookId(reference: string | number, filters: Query = {}): Promise<number> {
    const text = String(reference);
    const narrowed = isLatest(text) ? await narrowedLatest(this, text, filters) : undefined;
    return narrowed ?? (await this.get<{ id: number }>(`playbooks/${encodeURIComponent(text)}`)).id;
  }

  async playbookIds(references: string[], filters: Query = {}): Promise<number[]> {
    const ids = new Set<number>();
    for (const reference of references) ids.add(await this.playbookId(reference, filters));
    return [...ids];
  }

  /** A run's results in the order of their arrival, from after the one with the id `after`. */
  async *results(playbook: number, after = 0): AsyncGenerator<Item<"results">> {
    for (let more = true; more; ) {
      const { results, next } = await this.page<Item<"results">>("results", {
        playbook,
        id__gt: after,
        order: "id",
        limit: 2000,
      });
      yield* results;
      [after, more] = [results.at(-1)?.id ?? after, next !== null];
    }
  }

  async refresh(): Promise<void> {
    await this.transport.refresh?.();
  }

  close(): Promise<void> {
    return this.transport.close();
  }
}

function timeoutSetting(): number | undefined {
  const text = setting("TIMEOUT");
  if (text === undefined || /^\d{1,6}(\.\d+)?$/.test(text)) return text ? Number(text) : undefined;
  throw new UserError(`PLAYTRAIL_TIMEOUT must be a number of seconds, not "${text}".`);
}

export async function connect(options: ConnectionOptions): Promise<Client> {
  const address = options.server ?? secretSetting("URL") ?? (options.client === "http" ? DEFAULT_URL : undefined);
  if (address === undefined || options.client === "offline")
    return new Client(await (await import("./local.ts")).local(options));
  const { remote } = await import("./remote.ts");
  return new Client(
    await remote(address, {
      // A login on the command line wins over a token in the environment.
      token: options.token ?? (options.username ? undefined : secretSetting("TOKEN")),
      username: options.username ?? setting("USERNAME"),
      password: options.password ?? secretSetting("PASSWORD"),
      timeout: options.timeout ?? timeoutSetting(),
      sslCa: options.sslCa ?? setting("CA_FILE"),
      sslCert: options.sslCert ?? setting("CERT_FILE"),
      sslKey: options.sslKey ?? setting("KEY_FILE"),
      insecure: options.insecure ?? /^(1|y|t|yes|true|on)$/i.test(setting("INSECURE") ?? ""),
    }),
  );
}
