/** `playtrail setup`: prints what switches the callback on. */
import type { Command } from "commander";
import {
  ansibleConfigLines,
  PLUGIN_KINDS,
  type PluginKind,
  pluginFolder,
  pluginPath,
} from "../app/server/setup-lines.ts";
import { homeFolder, setting } from "../db/settings.ts";
import { addExamples } from "./arguments.ts";
import { readAnsibleConfig } from "./recorder/ansible-config.ts";

const quoted = (value: string) => (/^[\w/.:@+=,~-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`);

function configured(kind: PluginKind): string | undefined {
  const config = readAnsibleConfig();
  return config.get("defaults", `${kind}_plugins`)?.split(":").filter(Boolean).map(config.resolve).join(":");
}

/** The variable overrides `ansible.cfg`, so it has to carry that file's folders on. */
function exportLine(kind: PluginKind): string {
  const name = `ANSIBLE_${kind.toUpperCase()}_PLUGINS`;
  return `export ${name}=${quoted(pluginPath(kind, process.env[name] || configured(kind)))}`;
}

export function addSetupCommands(program: Command): void {
  const setup = program
    .command("setup")
    .description("Print the lines for ansible.cfg that switch recording on")
    .action(() => {
      const url = setting("URL")?.replace(/\/\/.*@/, "//");
      console.log(ansibleConfigLines({ url, home: setting("HOME") && homeFolder(), present: configured }).join("\n"));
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
  for (const kind of PLUGIN_KINDS) {
    setup
      .command(`${kind}-plugins`)
      .description(`Print the folder of the ${kind} plugins`)
      .action(() => console.log(pluginFolder(kind)));
  }
}
