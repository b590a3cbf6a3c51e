/** ARA at its best: gunicorn with a worker for each core, on SQLite or Postgres. */
import { hash } from "node:crypto";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { deflateSync } from "node:zlib";
import { openPostgres } from "../../db/engine/postgres/driver.ts";
import { openSqlite } from "../../db/engine/sqlite/driver.ts";
import { freePort } from "../../scripts/postgres.ts";
import { virtualenv } from "../../scripts/toolbox.ts";
import { cleanEnv, run, start } from "../support/process.ts";

export const araServerBin = () => virtualenv("ara-bench", ["ara[server]~=1.8.0", "gunicorn", "psycopg2-binary"]);

/** `database` is a postgres:// URL, or nothing for SQLite. */
export async function startAra(folder, database?: string) {
  const bin = araServerBin();
  const env = { ...cleanEnv(), ARA_BASE_DIR: folder, ARA_LOG_LEVEL: "WARNING", ARA_TIME_ZONE: "UTC" };
  if (database) {
    const { hostname, port, pathname, username } = new URL(database);
    Object.assign(env, { ARA_DATABASE_ENGINE: "django.db.backends.postgresql", ARA_DATABASE_CONN_MAX_AGE: "600" });
    Object.assign(env, {
      ARA_DATABASE_HOST: hostname,
      ARA_DATABASE_PORT: port,
      ARA_DATABASE_NAME: pathname.slice(1),
      ARA_DATABASE_USER: username,
    });
  }
  const migrated = await run(join(bin, "ara-manage"), ["migrate"], { env });
  if (migrated.code) throw new Error(migrated.stderr);
  const address = `127.0.0.1:${await freePort()}`;
  const flags = ["--workers", String(availableParallelism()), "--timeout", "300", "--bind", address];
  const server = start(join(bin, "gunicorn"), [...flags, "ara.server.wsgi"], { env });
  const url = `http://${address}`;
  while (!(await fetch(`${url}/api/`).catch(() => null))) {
    if (server.child.exitCode !== null) throw new Error(server.output.stderr);
    await setTimeout(200);
  }
  const open = () => (database ? openPostgres(() => database) : openSqlite(join(folder, "ansible.sqlite")));
  return { url, open, stop: () => server.child.kill() && server.done };
}

const TYPES = {
  created: "timestamptz",
  updated: "timestamptz",
  started: "timestamptz",
  ended: "timestamptz",
  duration: "interval",
  uuid: "uuid",
  warnings: "jsonb",
  exceptions: "jsonb",
  deprecations: "jsonb",
};
const typeOf = (name, value) =>
  TYPES[name] ??
  (Buffer.isBuffer(value) ? "bytea" : { number: "bigint", boolean: "boolean", string: "text" }[typeof value]);
const packed = (value) => deflateSync(typeof value === "string" ? value : JSON.stringify(value));
const stamp = (time) => `${new Date(time).toISOString().slice(0, 23).replace("T", " ")}000`;

/** Writes runs straight into ARA's tables as its API would: through the API, a million results would take hours. */
export async function fillAra(ara, runs) {
  const driver = await ara.open();
  const span = (from, to) => ({
    created: stamp(from),
    updated: stamp(to),
    started: stamp(from),
    ended: stamp(to),
    duration: driver.engine === "sqlite" ? (to - from) * 1000 : `${to - from} ms`,
  });
  const known = new Map();

  async function store(tx, events) {
    const of = (type) => events.filter((event) => event.type === type);
    const [[begin], [play], [end]] = [of("run.start"), of("play.start"), of("run.end")];
    const times = { created: stamp(begin.at), updated: stamp(end.at) };
    const insert = (table, rows, clause = "returning id") => {
      const columns = Object.entries(rows[0]).map(([name, value]) => ({ name, type: typeOf(name, value) }));
      return tx.insert({ table, columns, rows: rows.map(Object.values) }, clause);
    };
    const once = async (table, key, row) =>
      known.get(key) ?? known.set(key, (await insert(table, [{ ...times, ...row }]))[0]).get(key);
    const { path, user, controller, ansible_version, python_version } = begin;
    const details = {
      path,
      user,
      controller,
      ansible_version,
      python_version,
      client_version: "1.8.0",
      server_version: "1.8.0",
      arguments: packed(begin.arguments),
    };
    const [playbook_id] = await insert("playbooks", [{ ...span(begin.at, end.at), ...details, status: end.outcome }]);
    for (const name of begin.labels)
      await insert("playbooks_labels", [{ playbook_id, label_id: await once("labels", name, { name }) }]);
    const fileIds = [];
    for (const file of of("file")) {
      const sha1 = hash("sha1", file.content);
      const content_id = await once("file_contents", sha1, { sha1, contents: packed(file.content) });
      fileIds.push(...(await insert("files", [{ ...times, path: file.path, content_id, playbook_id }])));
    }
    const [play_id] = await insert("plays", [
      {
        ...span(play.at, end.at),
        name: play.name,
        status: "completed",
        playbook_id,
        uuid: play.uuid.replaceAll("-", ""),
      },
    ]);

    const [results, ends] = [of("result"), of("task.end")];
    const taskIds = await insert(
      "tasks",
      of("task.start").map((task, at) => ({
        ...span(task.at, ends[at].at),
        ...{
          name: task.name,
          action: task.action,
          lineno: task.line ?? 0,
          tags: packed(task.tags),
          handler: task.handler ?? false,
          status: "completed",
        },
        ...{
          file_id: fileIds[0],
          play_id,
          playbook_id,
          uuid: task.uuid.replaceAll("-", ""),
          warnings: "[]",
          exceptions: "[]",
          deprecations: "[]",
        },
      })),
    );
    const names = [...new Set(results.map(({ host }) => host))];
    const facts = new Map(of("host").map((event) => [event.host, event.facts]));
    const hostIds = await insert(
      "hosts",
      names.map((name) => {
        const own = results.filter(({ host }) => host === name);
        const counts = ["ok", "failed", "skipped", "unreachable"].map((status) => [
          status,
          own.filter((result) => result.status === status).length,
        ]);
        return {
          ...times,
          name,
          playbook_id,
          facts: packed(facts.get(name) ?? {}),
          changed: own.filter(({ changed }) => changed).length,
          ...Object.fromEntries(counts),
        };
      }),
    );
    await insert(
      "latest_hosts",
      names.map((name, at) => ({ ...times, name, host_id: hostIds[at] })),
      "on conflict (name) do update set host_id = excluded.host_id",
    );
    await insert(
      "results",
      results.map((result) => ({
        ...span(result.started, result.at),
        ...{
          status: result.status,
          content: packed(result.content),
          changed: result.changed ?? false,
          ignore_errors: false,
        },
        ...{ host_id: hostIds[names.indexOf(result.host)], task_id: taskIds[result.task - 1], play_id, playbook_id },
      })),
    );
  }

  for (const events of runs) await driver.transaction((tx) => store(tx, events), {});
  // Statistics help its planner, and ARA itself leaves SQLite's journal mode as it is.
  await driver.maintain(driver.engine === "sqlite" ? "analyze" : "vacuum analyze");
  await driver.close();
}
