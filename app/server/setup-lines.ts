/** How to switch the callback on. */
import { join } from "node:path";
import { packagePath } from "../../db/package.ts";

export const PLUGIN_KINDS = ["callback", "action", "lookup"] as const;
export type PluginKind = (typeof PLUGIN_KINDS)[number];

/** The same callback under a collection's name, for programs that override `callback_plugins`. */
const BUNDLED_CALLBACK = "playtrail.bundled.playtrail";
const DEFAULT_COLLECTIONS = "~/.ansible/collections:/usr/share/ansible/collections";

export const pluginFolder = (kind: PluginKind, root = packagePath()): string => join(root, "callback/plugins", kind);

/** Ansible's own folders for a kind of plugin, which naming any other would otherwise switch off. */
const defaultPluginPath = (kind: PluginKind): string => `~/.ansible/plugins/${kind}:/usr/share/ansible/plugins/${kind}`;

function withEntry(list: string, entry: string, separator: string): string {
  const entries = list.split(separator.trim()).map((item) => item.trim());
  return [...new Set([...entries.filter(Boolean), entry])].join(separator);
}

/** Playtrail's folder, after those that Ansible would search without it. */
export const pluginPath = (kind: PluginKind, present?: string, root?: string): string =>
  withEntry(present || defaultPluginPath(kind), pluginFolder(kind, root), ":");

export interface Recording {
  /** The server to send runs to. Without one they reach the local database through the spool. */
  url?: string;
  /** The data folder, when it is not the default one. */
  home?: string;
  /** What a key of `[defaults]` is set to already. */
  present?: (key: string) => string | undefined;
  /** The folder that Playtrail is installed in. A page cannot tell it from its own place. */
  root?: string;
}

/** The lines for `ansible.cfg`. */
export function ansibleConfigLines({ url, home, present, root = packagePath() }: Recording = {}): string[] {
  const settings = [url && `url = ${url}`, home && `home = ${home}`].filter((line): line is string => Boolean(line));
  const collections = present?.("collections_path") || present?.("collections_paths") || DEFAULT_COLLECTIONS;
  return [
    "[defaults]",
    ...PLUGIN_KINDS.map((kind) => `${kind}_plugins = ${pluginPath(kind, present?.(`${kind}_plugins`), root)}`),
    "# ansible-runner and ansible-navigator override callback_plugins, and find the callback through these two:",
    `collections_path = ${withEntry(collections, join(root, "callback/bundled"), ":")}`,
    `callbacks_enabled = ${withEntry(present?.("callbacks_enabled") ?? "", BUNDLED_CALLBACK, ", ")}`,
    ...(settings.length ? ["", "[playtrail]", ...settings] : []),
  ];
}
