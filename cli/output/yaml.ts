import { Scalar, stringify } from "yaml";
import { WholeFloat } from "../../db/model/codec/json.ts";
import { escapeHighControls } from "./formats.ts";

function keepFraction(_key: unknown, value: unknown): unknown {
  return value instanceof WholeFloat ? Object.assign(new Scalar(Number(value.text)), { minFractionDigits: 1 }) : value;
}

export function asYaml(value: unknown): string {
  // `compat` quotes "yes" and "00:00:03" too, which YAML 1.1 readers such as Ansible's take for other types.
  const options = { compat: "yaml-1.1", lineWidth: 0, aliasDuplicateObjects: false } as const;
  return escapeHighControls(stringify(value, keepFraction, options)).replace(/\n$/, "");
}
