import type { Column } from "../output/print.ts";
import { shortDuration } from "../output/text.ts";
import type { Fields } from "../resources/columns.ts";

export const prose = (name: string, spare = 0): Column<Fields> => ({ name, keep: "start", spare });

/** An error, which a narrow table keeps before all else. */
export const error = (name: string): Column<Fields> => ({ name, keep: "start", important: () => true });

export const place: Column<Fields> = {
  name: "file",
  keep: "end",
  text: ({ file, line }) => [file, line].filter(Boolean).join(":"),
};

export const hostList: Column<Fields> = {
  name: "hosts",
  keep: "start",
  spare: 1,
  text: (row) => {
    const names = row.hosts as string[];
    const more = Number(row.host_count) - Math.min(names.length, 3);
    return names.slice(0, 3).join(", ") + (more ? ` +${more}` : "");
  },
};

/** Shows the field `NAME_ms`. */
export const took = (name: string, spare = 0): Column<Fields> => ({
  name,
  spare,
  right: true,
  text: (row) => shortDuration(Number(row[`${name}_ms`])),
});
