/** What a REST write may give for each resource, by ARA's names. A new row has all that ARA requires. */
import type { Json } from "../../model/codec/json.ts";
import type { RecapCount, ResultStatus, RunStatus } from "../../model/status.ts";

type Text = string | null;
type Span<Status> = { started: number; ended: number | null; status: Status };
type Notices = Record<"warnings" | "deprecations" | "exceptions", Json>;

interface AllFields {
  labels: { name: string };
  playbooks: Span<RunStatus> &
    Record<"name" | "controller" | "user" | "client_version" | "python_version", Text> & {
      path: string;
      ansible_version: string;
      arguments: Json;
      labels: string[];
    };
  plays: Span<RunStatus> & { uuid: string; name: Text };
  tasks: Span<RunStatus> &
    Notices &
    Record<"play" | "file" | "lineno", number> & {
      action: string;
      handler: boolean;
      name: Text;
      uuid: Text;
      tags: string[];
    };
  hosts: Record<RecapCount, number> & { name: string; facts: Json };
  results: Span<ResultStatus> &
    Record<"play" | "task" | "host", number> & {
      content: Json;
      changed: boolean;
      ignore_errors: boolean | null;
      delegated_to: number[];
    };
  files: { path: string; content: string };
  records: { key: string; type: string; value: Json };
}

export type Writable = keyof AllFields;
export type Fields<Name extends Writable> = Partial<AllFields[Name] & { playbook: number }>;
