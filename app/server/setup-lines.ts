/** How to switch the callback on. */
import { join } from "node:path";
import { packagePath } from "../../db/package.ts";

export const PLUGIN_KINDS = ["callback", "action", "lookup"] as const;
export type PluginKind = (typeof PLUGIN_KINDS)[number];

export const pluginFolder = (kind: PluginKind, root = packagePath()): string => join(root, "callback/plugins", kind);

/** Ansible's own folders for a kind of plugin, which naming any other would otherwise switch off. */
const defaultPluginPath = (kind: PluginKind): string => `~/.ansible/plugins/${kind}:/usr/share/ansible/plugins/${kind}`;

/** Playtrail's folder, after those that Ansible would search without it. */
export const pluginPath = (kind: PluginKind, present?: string, root?: string): string =>
  [...new Set([...(present || defaultPluginPath(kind)).split(":"), pluginFolder(kind, root)])].join(":");

export interface Recording {
  /** The server to send runs to. Without one they reach the local database through the spool. */
  url?: string;
  /** The data folder, when it is not the default one. */
  home?: string;
  /** The plugin path that is configured already. */
  present?: (kind: PluginKind) => string | undefined;
  /** The folder that Playtrail is installed in. A page cannot tell it from its own place. */
  root?: string;
}

/** The lines for `ansible.cfg`. */
export function ansibleConfigLines({ url, home, present, root }: Recording = {}): string[] {
  const settings = [url && `url = ${url}`, home && `home = ${home}`].filter((line): line is string => Boolean(line));
  return [
    "[defaults]",
    ...PLUGIN_KINDS.map((kind) => `${kind}_plugins = ${pluginPath(kind, present?.(kind), root)}`),
    ...(settings.length ? ["", "[playtrail]", ...settings] : []),
  ];
}
