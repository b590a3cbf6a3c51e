/** The ways to connect that a connection string allows, in the order in which libpq tries them. */
import { existsSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { ClientConfig } from "pg";
import { messageOf, UserError } from "../../model/errors.ts";
import { type Parameters, parseConnectionString } from "./connection-string.ts";

type Tls = ClientConfig["ssl"];

/** Where packages of Postgres put its socket. */
const SOCKET_FOLDERS = ["/var/run/postgresql", "/tmp"];
const TIMEOUTS = ["statement_timeout", "lock_timeout", "query_timeout", "idle_in_transaction_session_timeout"];
const PASSED_ON = ["user", "password", "options", "application_name", "sslnegotiation", ...TIMEOUTS];
/** Going on without one of these would connect somewhere else, or less safely than was asked for. */
const UNSUPPORTED = ["service", "passfile", "sslcrl", "sslcrldir", "requirepeer", "require_auth"];

export interface Destination {
  /** Without the password. */
  address: string;
  targets: ClientConfig[];
  /** A server that is read-only is passed over. */
  writableOnly: boolean;
}

function pem(parameters: Parameters, keyword: string, usualName: string): string | undefined {
  const path = parameters[keyword] ?? join(homedir(), ".postgresql", usualName);
  if (path === "system" || (!parameters[keyword] && !existsSync(path))) return undefined;
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    throw new UserError(`its ${keyword} cannot be read: ${messageOf(error)}`);
  }
}

function sslModeOf({ sslmode, ssl, sslrootcert, sslnegotiation }: Parameters): string {
  // `ssl` and "no-verify" are node-postgres's own spellings.
  if (sslmode) return sslmode;
  if (ssl) return ssl === "no-verify" ? ssl : /^(0|false)$/.test(ssl) ? "disable" : "verify-full";
  return sslrootcert || sslnegotiation === "direct" ? "verify-full" : "prefer";
}

function tlsChoices(parameters: Parameters, hostName: string): Tls[] {
  const mode = sslModeOf(parameters);
  if (mode === "disable") return [false];
  const ca = pem(parameters, "sslrootcert", "root.crt");
  const own = {
    cert: pem(parameters, "sslcert", "postgresql.crt"),
    key: pem(parameters, "sslkey", "postgresql.key"),
    passphrase: parameters.sslpassword,
  };
  const unverified = { ...own, rejectUnauthorized: false };
  const signed = { ...own, ca, checkServerIdentity: () => undefined };
  if (mode === "verify-ca" && !ca) throw new UserError("sslmode=verify-ca needs sslrootcert.");
  const choices = new Map<string, Tls[]>([
    ["allow", [false, unverified]],
    ["prefer", [unverified, false]],
    ["no-verify", [unverified]],
    ["require", [ca ? signed : unverified]],
    ["verify-ca", [signed]],
    ["verify-full", [{ ...own, ca, host: hostName }]],
  ]).get(mode);
  if (choices) return choices;
  throw new UserError("sslmode must be disable, allow, prefer, require, verify-ca or verify-full.");
}

function serversOf({
  host = "",
  hostaddr = "",
  port = "",
}: Parameters): { name: string; host: string; port: number }[] {
  const names = host.split(",");
  const addresses = hostaddr.split(",");
  const ports = port.split(",");
  return (hostaddr ? addresses : names).flatMap((given, at) => {
    const number = Number((ports.length > 1 ? ports[at] : port) || 5432);
    if (!Number.isInteger(number) || number < 1 || number > 65535) throw new UserError("its port is not a port.");
    const sockets = SOCKET_FOLDERS.filter((folder) => existsSync(join(folder, `.s.PGSQL.${number}`)));
    const hosts = given ? [given] : [...sockets, "localhost"];
    return hosts.map((host) => ({ name: names[at] || host, host, port: number }));
  });
}

export function destinationOf(connectionString: string): Destination {
  const parameters = parseConnectionString(connectionString);
  const unsupported = UNSUPPORTED.find((keyword) => parameters[keyword]);
  if (unsupported) throw new UserError(`Playtrail does not support its ${unsupported} setting.`);

  const shared: ClientConfig = {
    ...Object.fromEntries(PASSED_ON.map((keyword) => [keyword, parameters[keyword]])),
    database: parameters.dbname,
    fallback_application_name: "playtrail",
    connectionTimeoutMillis: (Number(parameters.connect_timeout) || 10) * 1000,
    enableChannelBinding: parameters.channel_binding !== "disable",
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  };
  const targets = serversOf(parameters).flatMap(({ name, host, port }) =>
    (host.startsWith("/") ? [false] : tlsChoices(parameters, name)).map((ssl) => ({ ...shared, host, port, ssl })),
  );

  const { user, host, hostaddr, port, dbname = "", target_session_attrs: wanted } = parameters;
  const server = [host ?? hostaddr ?? "", port?.replace(/^,+$/, "")].filter((part, at) => part || !at).join(":");
  return {
    address: `postgres://${user ? `${user}@` : ""}${server.replaceAll("/", "%2F")}/${dbname}`,
    targets,
    writableOnly: wanted === "read-write" || wanted === "primary",
  };
}
