/** The checks of `playtrail doctor`. They ask Ansible itself, from this folder and with this environment. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf } from "../../db/model/errors.ts";
import { homeFolder } from "../../db/settings.ts";
import { counted } from "../log.ts";
import type { AnsibleConfig } from "./ansible-config.ts";
import { askSender, bareUrl, callbackSetting, connectionOf, isOn } from "./sender.ts";
import { callbackHome, LOCAL, spooledRuns } from "./spooled.ts";

export interface Finding {
  check: string;
  ok: boolean;
  detail: string;
}

const COLLECTION_NAME = "playtrail.recorder.playtrail";
const OLDEST_MINOR = 14;

function ansible(command: string, ...args: string[]): { output?: string; problem: string } {
  const { error, status, stdout, stderr } = spawnSync(command, args, { encoding: "utf8", input: "" });
  if (error) return { problem: `${command} was not found on the PATH.` };
  const lines = stderr.trim().split("\n");
  return {
    output: status === 0 ? stdout : undefined,
    problem: lines.find((line) => /ERROR/.test(line)) ?? `${lines.at(-1)}`,
  };
}

function ansibleVersion(): Finding {
  const { output, problem } = ansible("ansible-config", "--version");
  const [version, major, minor] = /(\d+)\.(\d+)\.\w+/.exec(output ?? "") ?? [];
  const ok = Number(major) > 2 || Number(minor) >= OLDEST_MINOR;
  const found = `ansible-core ${version}${ok ? "" : ` is too old: Playtrail needs 2.${OLDEST_MINOR} or later.`}`;
  return { check: "ansible", ok, detail: version ? found : problem };
}

function callback(config: AnsibleConfig): Finding {
  const finding = (ok: boolean, detail: string) => ({ check: "callback", ok, detail });
  const { output, problem } = ansible("ansible-config", "dump", "--format", "json");
  if (!output) return finding(false, problem);
  const settings: { name?: string; value: string[] | null; origin?: string }[] = JSON.parse(output);
  const [paths, enabled] = ["DEFAULT_CALLBACK_PLUGIN_PATH", "CALLBACKS_ENABLED"].map((wanted) =>
    settings.find(({ name }) => name === wanted),
  );
  const folder = paths?.value?.find((path) => existsSync(join(path, "playtrail.py")));
  if (!folder && !enabled?.value?.includes(COLLECTION_NAME)) {
    const overridden = paths?.origin?.startsWith("env") && config.get("defaults", "callback_plugins");
    const place = overridden
      ? "ANSIBLE_CALLBACK_PLUGINS, which overrides ansible.cfg"
      : (config.path ?? "an ansible.cfg");
    return finding(false, `The callback is not enabled. Add what \`playtrail setup\` prints to ${place}.`);
  }
  const name = folder ? "playtrail" : COLLECTION_NAME;
  const loaded = ansible("ansible-config", "dump", "--type", "callback", name);
  if (!loaded.output?.includes("exit_wait")) return finding(false, `Ansible cannot load ${name}: ${loaded.problem}`);
  if (!isOn(callbackSetting(config, "enabled") ?? "true")) return finding(false, "The setting `enabled` is off.");
  return finding(true, `Enabled from ${folder ?? "the collection"}`);
}

function destination(config: AnsibleConfig): Finding {
  const connection = connectionOf(config);
  if (!connection.url) {
    const home = callbackHome(config);
    const apart = `Runs go to ${home}, but this command reads ${homeFolder()}. Set PLAYTRAIL_HOME to the first.`;
    const ok = home === homeFolder();
    return { check: "server", ok, detail: ok ? "None is set, so runs go to the local database" : apart };
  }
  const [{ error = null } = {}] = askSender<{ error: string | null }>("probe", { timeout: 10, ...connection });
  return {
    check: "server",
    ok: !error,
    detail: `${bareUrl(connection.url)}${error ? `: ${error}.` : " accepts runs"}`,
  };
}

function spool(config: AnsibleConfig): Finding {
  const finding = (ok: boolean, detail: string) => ({ check: "spool", ok, detail });
  const folder = join(callbackHome(config), "spool");
  let nearest = folder;
  while (!existsSync(nearest)) nearest = dirname(nearest);
  try {
    rmdirSync(mkdtempSync(join(nearest, ".doctor-")));
  } catch (error) {
    return finding(false, `${folder} cannot be written: ${messageOf(error)}`);
  }
  const runs = spooledRuns(config);
  const waiting = runs.filter(({ state, destination }) => state === "waiting" && destination !== LOCAL);
  const cause = waiting.findLast(({ error }) => error)?.error;
  const stuck = `${counted(waiting.length, "run")} waiting in ${folder}${cause ? `; last, ${cause}` : ""}.`;
  if (waiting.length) return finding(false, `${stuck} Run \`playtrail spool flush\`.`);
  const rejected = runs.filter(({ state }) => state === "rejected").length;
  return finding(
    true,
    rejected ? `${folder} keeps refused events of ${counted(rejected, "run")}` : `${folder} has no backlog`,
  );
}

export function* examine(config: AnsibleConfig): Generator<Finding> {
  const version = ansibleVersion();
  yield version;
  if (version.ok) yield callback(config);
  yield destination(config);
  yield spool(config);
}
