/** `playtrail setup`: prints what switches the callback on. */
import type { Command } from "commander";
import {
  ansibleConfigLines,
  defaultPluginPath,
  PLUGIN_KINDS,
  type PluginKind,
  pluginFolder,
} from "../app/server/setup-lines.ts";
import { homeFolder, setting } from "../db/settings.ts";
import { addExamples } from "./arguments.ts";
import { type AnsibleConfig, readAnsibleConfig } from "./recorder/ansible-config.ts";

const quoted = (value: string) => (/^[\w/.:@+=,-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`);

/** The variable overrides `ansible.cfg` and Ansible's defaults, so it has to carry their folders on. */
function pluginPath(kind: PluginKind, config: AnsibleConfig): string {
  const configured = config.get("defaults", `${kind}_plugins`)?.split(":").filter(Boolean).map(config.resolve);
  const present = process.env[`ANSIBLE_${kind.toUpperCase()}_PLUGINS`] || configured?.join(":");
  const folders = (present || defaultPluginPath(kind)).split(":");
  return [...new Set([...folders, pluginFolder(kind)])].join(":");
}

function exportLines(): string[] {
  const config = readAnsibleConfig();
  return PLUGIN_KINDS.map((kind) => `export ANSIBLE_${kind.toUpperCase()}_PLUGINS=${quoted(pluginPath(kind, config))}`);
}

export function addSetupCommands(program: Command): void {
  const setup = program
    .command("setup")
    .description("Print the lines for ansible.cfg that switch recording on")
    .action(() => {
      const url = setting("URL")?.replace(/\/\/.*@/, "//");
      console.log(ansibleConfigLines({ url, home: setting("HOME") && homeFolder() }).join("\n"));
    });
  addExamples(
    setup,
    "playtrail setup > ansible.cfg     a new configuration; merge by hand into one that you have",
    'eval "$(playtrail setup env)"     this shell only',
  );
  setup
    .command("env")
    .description("Print the same as export lines for a shell, keeping the plugin folders that you have")
    .action(() => console.log(exportLines().join("\n")));
  for (const kind of PLUGIN_KINDS) {
    setup
      .command(`${kind}-plugins`)
      .description(`Print the folder of the ${kind} plugins`)
      .action(() => console.log(pluginFolder(kind)));
  }
}
