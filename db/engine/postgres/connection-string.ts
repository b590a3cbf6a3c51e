/** Connection strings as libpq reads them: a URL, or `keyword=value` pairs. No error quotes one, for its password. */
import { UserError } from "../../model/errors.ts";

export type Parameters = Record<string, string>;

const KEYWORD_FIRST =
  /^\s*(host|hostaddr|port|dbname|user|password|passfile|service|ssl\w+|connect_timeout|options)\s*=/;

export const isConnectionString = (text: string): boolean =>
  /^postgres(ql)?:\/\//i.test(text) ||
  KEYWORD_FIRST.test(text) ||
  /^\w+\s*=.*\s(host|dbname|user|password)\s*=/s.test(text);

function fromPairs(text: string): Parameters {
  const parameters: Parameters = {};
  const pair = /\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|(?!')((?:[^\s\\]|\\.)*))\s*/sy;
  while (pair.lastIndex < text.length) {
    const [, keyword, quoted, bare] = pair.exec(text) ?? [];
    if (!keyword) throw new UserError("it is not a list of keyword=value. Put a value with spaces in single quotes.");
    parameters[keyword] = (quoted ?? bare ?? "").replace(/\\(.)/gs, "$1");
  }
  if (parameters.host?.includes(";")) throw new UserError("its keyword=value pairs must have spaces between, not ;");
  return parameters;
}

/** A percent sign that begins no escape stands for itself. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function fromUrl(text: string): Parameters {
  // Not `new URL`, which refuses several hosts, and a user without a host.
  const [, login = "", authority = "", database = "", query = ""] =
    /^\w+:\/\/(?:([^/?]*)@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(text) ?? [];
  const [user = "", ...password] = login.split(":");
  const servers = authority.split(",").map((server) => /^(?:\[(.+)\]|([^:]*))(?::(\d*))?$/.exec(server));
  if (servers.includes(null) || database.includes("@")) {
    throw new UserError("it is not a valid postgres:// URL. In a password, write / as %2F and ? as %3F.");
  }
  const parameters: Parameters = {
    user: decoded(user),
    password: decoded(password.join(":")),
    host: servers.map((server) => decoded(server?.[1] ?? server?.[2] ?? "")).join(),
    port: servers.map((server) => server?.[3] ?? "").join(),
    dbname: decoded(database),
  };
  return { ...parameters, ...Object.fromEntries(new URLSearchParams(query)) };
}

const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  sslmode: "PGSSLMODE",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslrootcert: "PGSSLROOTCERT",
  connect_timeout: "PGCONNECT_TIMEOUT",
  target_session_attrs: "PGTARGETSESSIONATTRS",
};

/** What the string leaves out comes from libpq's environment variables. node-postgres reads PGPASSWORD itself. */
export function parseConnectionString(text: string): Parameters {
  const given = /^\w+:\/\//.test(text) ? fromUrl(text) : fromPairs(text);
  const defaults = Object.entries(VARIABLES).map(([keyword, variable]) => [keyword, process.env[variable]]);
  return Object.fromEntries([...defaults, ...Object.entries(given)].filter(([, value]) => value));
}
