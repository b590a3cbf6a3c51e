/** Runs the callback's own sender, so that delivery has one implementation. */
import { spawnSync } from "node:child_process";
import { UserError } from "../../db/model/errors.ts";
import { packagePath } from "../../db/package.ts";
import { expandPath, setting } from "../../db/settings.ts";
import type { AnsibleConfig } from "./ansible-config.ts";

export type Connection = Record<string, string | number | boolean | null | undefined>;

const PATHS = ["ca_file", "cert_file", "key_file", "token_file"];
const TEXTS = ["url", "token", "username", "password"];

/** A server's URL as the spool has it. */
export const bareUrl = (url: unknown): string =>
  String(url ?? "")
    .replace(/\/\/.*@/, "//")
    .replace(/\/+$/, "");

/** A callback setting: the environment first, then the `[playtrail]` section. */
export function callbackSetting(config: AnsibleConfig, key: string): string | undefined {
  const isPath = key === "home" || PATHS.includes(key);
  const written = config.get("playtrail", key);
  const value = setting(key.toUpperCase()) ?? (written && isPath ? config.resolve(written) : written);
  return value && isPath ? expandPath(value) : value;
}

export const isOn = (value: string): boolean => /^(y|yes|on|1|true|t)$/i.test(value);

/** The connection settings that are set. */
export function connectionOf(config: AnsibleConfig): Connection {
  const insecure = callbackSetting(config, "insecure");
  const all = {
    ...Object.fromEntries([...TEXTS, ...PATHS].map((key) => [key, callbackSetting(config, key)])),
    insecure: insecure && isOn(insecure),
    timeout: Number.parseFloat(callbackSetting(config, "timeout") ?? "") || undefined,
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

/** Credentials go by standard input, out of sight of `ps`. */
export function askSender<Answer>(command: "flush" | "probe", question: unknown): Answer[] {
  const entry = packagePath("callback/plugins/plugin_utils/playtrail_recorder/__main__.py");
  const options = { input: JSON.stringify(question), encoding: "utf8", maxBuffer: 2 ** 28 } as const;
  const { error, status, stdout, stderr } = spawnSync("python3", ["-I", "-S", entry, command], options);
  if (error) throw new UserError(`This needs python3, version 3.9 or later, on the PATH: ${error.message}`);
  if (status !== 0) throw new UserError(`The sender failed: ${stderr.trim().split("\n").at(-1)}`);
  return stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
