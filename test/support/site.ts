/** One installation under test: a home folder, a database, and the servers and commands that use them. */
import { randomUUID } from "node:crypto";
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import pg from "pg";
import { openStore } from "../../db/engine/open.ts";
import { parseJson } from "../../db/model/codec/json.ts";
import { cleanEnv, start } from "./process.ts";

export const ENGINES = ["sqlite", "postgres"] as const;

/** A new folder with the given files, removed when the tests end. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(process.env.TEST_SCRATCH, "t-"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content as string);
  }
  return folder;
}

/** Runs statements on a connection of its own, and gives the rows of a single one. */
export async function psql(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows;
}

export async function newPostgresDatabase(serverUrl = process.env.TEST_POSTGRES, options = "") {
  const name = `t${randomUUID().replaceAll("-", "")}`;
  await psql(serverUrl, `create database ${name} ${options}`);
  return serverUrl.replace(/[^/]*$/, name);
}

export class Server {
  constructor(
    readonly url: string,
    readonly process: ReturnType<typeof start>,
  ) {}

  /** `path` is from the root if it begins with a slash, and else from /api/v1/. */
  fetch(path, init = {}) {
    return fetch(path.startsWith("/") ? this.url + path : `${this.url}/api/v1/${path}`, {
      redirect: "manual",
      ...init,
    });
  }

  /** The JSON of a reply that must be 200. */
  async get(path, init = {}): Promise<any> {
    const reply = await this.fetch(path, init);
    const text = await reply.text();
    if (reply.status !== 200)
      throw new Error(`${path} answered ${reply.status}: ${text}\n${this.process.output.stderr}`);
    return parseJson(text);
  }

  /** Posts events, which must be accepted. */
  post(lines: string, headers = {}) {
    return this.get("events", { method: "POST", body: lines, headers });
  }

  /** The status and the JSON of any reply. */
  async ask(path, init = {}): Promise<any> {
    const reply = await this.fetch(path, init);
    return { ...JSON.parse((await reply.text()) || "{}"), status: reply.status };
  }

  /** Posts events, which may be refused. */
  offer(lines: string, headers = {}) {
    return this.ask("events", { method: "POST", body: lines, headers });
  }

  stop(signal: NodeJS.Signals = "SIGTERM") {
    this.process.child.kill(signal);
    return this.process.done;
  }
}

export class Site {
  readonly home = join(scratch(), "home");
  readonly env: Record<string, string> = { ...cleanEnv(), PLAYTRAIL_HOME: this.home };
  private readonly open = [];

  static async create(engine: (typeof ENGINES)[number] = "sqlite", env = {}) {
    const site = new Site();
    Object.assign(site.env, engine === "postgres" ? { PLAYTRAIL_DB: await newPostgresDatabase() } : {}, env);
    return site;
  }

  /** Starts `playtrail ARGS`. `options.env` adds to the site's environment, and `under` is a command to run it with. */
  start(args: string[], { env, under = [], ...options }: any = {}) {
    const [program, ...rest] = [...under, process.execPath, process.env.TEST_PROGRAM, ...args];
    return start(program, rest, { env: { ...this.env, ...env }, ...options });
  }

  cli(args: string[], options = {}) {
    return this.start(args, options).done;
  }

  /** What `playtrail ARGS -f json` prints. It must succeed. */
  async json(args: string[], options = {}): Promise<any> {
    const { code, stdout, stderr } = await this.cli([...args, "-f", "json"], options);
    if (code !== 0) throw new Error(`playtrail ${args.join(" ")} exited with ${code}: ${stderr}`);
    return parseJson(stdout);
  }

  async serve({ port = 0, args = [], env = {}, under = [] } = {}) {
    const started = this.start(["serve", "--port", String(port), ...args], { env, under });
    const url = await new Promise<string>((resolve, reject) => {
      started.child.stdout.on("data", () => {
        const found = /http:\/\/\S+(?=\n)/.exec(started.output.stdout);
        if (found) resolve(found[0]);
      });
      started.done.then(({ stderr }) => reject(new Error(`The server ended: ${stderr}`)));
    });
    const server = new Server(url, started);
    this.open.push(() => server.stop("SIGKILL"));
    return server;
  }

  /** The site's database, in the test's own process. */
  async store() {
    const store = await openStore(() => this.env.PLAYTRAIL_DB ?? join(this.home, "playtrail.db"));
    this.open.push(() => store.close());
    return store;
  }

  async close() {
    await Promise.all(this.open.splice(0).map((close) => close()));
  }
}

/** Makes sites, and closes them when `hook` (vitest's `afterEach` or `afterAll`) fires. */
export function siteMaker(hook) {
  const sites: Site[] = [];
  hook(() => Promise.all(sites.splice(0).map((site) => site.close())));
  return async (engine?: (typeof ENGINES)[number], env = {}) => {
    const site = await Site.create(engine, env);
    sites.push(site);
    return site;
  };
}
