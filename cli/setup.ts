/** `playtrail setup`: prints what switches the callback on. */
import { existsSync } from "node:fs";
import type { Command } from "commander";
import {
  ansibleConfigLines,
  PLUGIN_KINDS,
  type PluginKind,
  pluginFolder,
  pluginPath,
} from "../app/server/setup-lines.ts";
import { homeFolder, setting } from "../db/model/settings.ts";
import { addExamples } from "./arguments.ts";
import { note } from "./log.ts";
import { readAnsibleConfig } from "./recorder/ansible-config.ts";

const quoted = (value: string) => (/^[\w/.:@+=,~-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`);

function configured(key: string): string | undefined {
  const config = readAnsibleConfig();
  const value = config.get("defaults", key);
  return key === "callbacks_enabled" ? value : value?.split(":").filter(Boolean).map(config.resolve).join(":");
}

const variableOf = (kind: PluginKind) => `ANSIBLE_${kind.toUpperCase()}_PLUGINS`;
const serverUrl = () => setting("URL")?.replace(/\/\/.*@/, "//");

/** The variable overrides `ansible.cfg`, so it has to carry that file's folders on. */
function exportLine(kind: PluginKind): string {
  const present = process.env[variableOf(kind)] || configured(`${kind}_plugins`);
  return `export ${variableOf(kind)}=${quoted(pluginPath(kind, present))}`;
}

/** Molecule writes an `ansible.cfg` of its own, and gives Ansible the variables of `provisioner.env`. */
function moleculeLines(): string[] {
  const variables = [
    ...PLUGIN_KINDS.map((kind) => [variableOf(kind), pluginPath(kind)]),
    ["PLAYTRAIL_URL", serverUrl() ?? readAnsibleConfig().get("playtrail", "url")],
    ["PLAYTRAIL_HOME", setting("HOME") && homeFolder()],
  ];
  const lines = variables.flatMap(([name, value]) => (value ? [`    ${name}: ${JSON.stringify(value)}`] : []));
  return ["provisioner:", "  name: ansible", "  env:", ...lines];
}

export function addSetupCommands(program: Command): void {
  const setup = program
    .command("setup")
    .description("Print the lines for ansible.cfg that switch recording on")
    .action(() => {
      const home = setting("HOME") && homeFolder();
      console.log(ansibleConfigLines({ url: serverUrl(), home, present: configured }).join("\n"));
      if (existsSync("molecule")) note("Molecule ignores ansible.cfg. For it, see `playtrail setup molecule`.");
    });
  addExamples(
    setup,
    "playtrail setup > ansible.cfg     a new configuration; merge by hand into one that you have",
    'eval "$(playtrail setup env)"     this shell only',
  );
  setup
    .command("env")
    .description("Print the same as export lines for a shell, keeping the plugin folders that you have")
    .action(() => console.log(PLUGIN_KINDS.map(exportLine).join("\n")));
  setup
    .command("molecule")
    .description("Print the lines for a scenario's molecule.yml")
    .action(() => console.log(moleculeLines().join("\n")));
  for (const kind of PLUGIN_KINDS) {
    setup
      .command(`${kind}-plugins`)
      .description(`Print the folder of the ${kind} plugins`)
      .action(() => console.log(pluginFolder(kind)));
  }
}
