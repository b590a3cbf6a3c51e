/** Reads the `ansible.cfg` that Ansible would use from this folder. */
import { readFileSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { expandPath } from "../../db/model/settings.ts";

export interface AnsibleConfig {
  get(section: string, key: string): string | undefined;
  /** A path from the file, which Ansible takes as relative to the file's folder. */
  resolve(path: string): string;
}

const info = (path: string) => statSync(path, { throwIfNoEntry: false });

function findConfig(): string | undefined {
  const named = process.env.ANSIBLE_CONFIG && expandPath(process.env.ANSIBLE_CONFIG);
  const worldWritable = (info(".")?.mode ?? 0) & 0o002;
  return [
    named && (info(named)?.isDirectory() ? join(named, "ansible.cfg") : named),
    worldWritable ? undefined : resolve("ansible.cfg"),
    expandPath("~/.ansible.cfg"),
    "/etc/ansible/ansible.cfg",
  ].find((path) => path && info(path)?.isFile());
}

export function readAnsibleConfig(): AnsibleConfig {
  const path = findConfig();
  const values = new Map<string, string>();
  let section = "";
  for (const line of path ? readFileSync(path, "utf8").split("\n") : []) {
    section = /^\s*\[(.+)\]/.exec(line)?.[1] ?? section;
    const [, key, value] = /^\s*(\w+)\s*[=:](.*)/.exec(line.replace(/\s;.*/, "")) ?? [];
    if (key && value?.trim())
      values.set(`${section}.${key.toLowerCase()}`, value.trim().replace(/^(["'])(.*)\1$/, "$2"));
  }
  return {
    get: (wanted, key) => values.get(`${wanted}.${key}`),
    resolve: (value) => (/^[~$]/.test(value) ? value : resolve(dirname(path ?? "."), value)),
  };
}
