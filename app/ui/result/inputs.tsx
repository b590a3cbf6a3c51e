/** What went into a result: its arguments, and the variables and files that it used. */
import { FileCode } from "lucide-react";
import type { ReactNode } from "react";
import { type Json, type JsonObject, stringifyJson } from "../../../db/model/codec/json.ts";
import type { ResultInputs, Variable } from "../../../db/model/inputs.ts";
import { isDefined, omissionText, originName, valueText } from "../../../db/model/origins.ts";
import { plural } from "../format.ts";
import { Panel, Properties } from "../panel.tsx";
import { PlaceLink } from "../place.tsx";
import { Text } from "../text.tsx";

type FileIds = Map<string, number>;

const written = (value: Json): string => (typeof value === "string" ? value || '""' : stringifyJson(value));

export function ArgumentsPanel({ of }: { of: JsonObject | undefined }): ReactNode {
  if (!of) return null;
  const rows = Object.entries(of).map(([name, value]): [string, ReactNode] => [
    name === "_raw_params" ? "(free form)" : name,
    <code key={name} className="input-value">
      <Text>{written(value)}</Text>
    </code>,
  ]);
  return (
    <Panel title="Arguments">
      <Properties of={rows} />
    </Panel>
  );
}

function Value({ variable, fileIds }: { variable: Variable; fileIds: FileIds }): ReactNode {
  const { file = null, line = null, omitted = "" } = variable;
  const value = valueText(variable);
  return (
    <>
      {value === null ? (
        <span className="muted">{isDefined(variable) ? omissionText(omitted) : "not defined"}</span>
      ) : (
        <code className="input-value">
          <Text>{value}</Text>
        </code>
      )}
      {variable.origin !== "undefined" && (
        <span className="input-origin">
          <span className="muted">
            <Text>{`from ${originName(variable)}`}</Text>
          </span>
          <PlaceLink place={{ fileId: fileIds.get(file ?? ""), file, line }} />
        </span>
      )}
    </>
  );
}

export function InputPanels({ inputs, fileIds }: { inputs: ResultInputs | null; fileIds: FileIds }): ReactNode {
  if (!inputs) return null;
  const { variables, files, false_condition: condition } = inputs;
  return (
    <>
      {condition && (
        <Panel title="Skipped" note="because this condition was false">
          <p className="padded">
            <code className="input-value">
              <Text>{condition}</Text>
            </code>
          </p>
        </Panel>
      )}
      <ArgumentsPanel of={inputs.arguments} />
      {variables.length > 0 && (
        <Panel title="Variables" note={`${variables.length} that it read`}>
          <Properties
            of={variables.map((one) => [one.name, <Value key={one.name} variable={one} fileIds={fileIds} />])}
          />
        </Panel>
      )}
      {files.length > 0 && (
        <Panel title="Templates and files" note={plural(files.length, "file")}>
          <ul className="list dense">
            {files.map((file) => (
              <li key={file} className="wrap">
                <FileCode className="muted" aria-hidden />
                <PlaceLink place={{ fileId: fileIds.get(file), file, line: null }} />
              </li>
            ))}
          </ul>
        </Panel>
      )}
    </>
  );
}
