import type { ReactNode } from "react";
import { Link } from "./navigation.tsx";
import { Text } from "./text.tsx";

export const lineHref = (fileId: number, line: number | null): string =>
  `/files/${fileId}${line ? `?line=${line}#L${line}` : ""}`;

export interface Place {
  fileId?: number | null;
  file: string | null;
  line: number | null;
}

export function PlaceLink({ place: { fileId, file, line } }: { place: Place }): ReactNode {
  if (!file) return null;
  const text = <Text>{line ? `${file}:${line}` : file}</Text>;
  if (!fileId) return <span className="place">{text}</span>;
  return (
    <Link href={lineHref(fileId, line)} className="place">
      {text}
    </Link>
  );
}

/** The place of a row from the analysis queries, whose names are the API's. */
export const placeOf = (row: { file_id: number | null; file: string | null; line: number | null }): Place => ({
  fileId: row.file_id,
  file: row.file,
  line: row.line,
});
