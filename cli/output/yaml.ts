import { stringify } from "yaml";
import { escapeHighControls } from "./formats.ts";

export function asYaml(value: unknown): string {
  // `compat` quotes "yes" and "00:00:03" too, which YAML 1.1 readers such as Ansible's take for other types.
  const options = { compat: "yaml-1.1", lineWidth: 0, aliasDuplicateObjects: false } as const;
  return escapeHighControls(stringify(value, options)).replace(/\n$/, "");
}
