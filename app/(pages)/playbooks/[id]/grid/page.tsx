import { Grid3x3 } from "lucide-react";
import type { ReactNode } from "react";
import { gridSize, gridTile } from "../../../../../db/read/pages/grid.ts";
import { TASK_VIEWS } from "../../../../../db/read/pages/tasks.ts";
import { Filters, SearchField } from "../../../../ui/filters.tsx";
import { withQuery } from "../../../../ui/format.ts";
import { Empty } from "../../../../ui/panel.tsx";
import { Faults } from "../../../../ui/shell/faults.tsx";
import type { PageInput } from "../../../../ui/shell/request.ts";
import { OUTCOMES_WORST_FIRST } from "../../../../ui/status.tsx";
import { readRunPage, titled } from "../load.ts";
import { TaskChoices } from "../task-choices.tsx";
import { Grid } from "./grid.tsx";
import { TILE } from "./sizes.ts";

export const generateMetadata = titled("Grid");

export default async function GridPage(input: PageInput): Promise<ReactNode> {
  const { store, query, run } = await readRunPage(input);
  const filter = { only: query.oneOf("only", TASK_VIEWS), name: query.text("name"), host: query.text("host") };
  const [size, first] = await Promise.all([
    gridSize(store, run.id, filter),
    gridTile(store, run.id, filter, { task: 0, host: 0, size: TILE }),
  ]);
  const source = withQuery(`/api/v1/views/playbooks/${run.id}/grid`, { ...filter, size: TILE });
  return (
    <>
      <Faults of={query} />
      <div className="panel">
        <Filters keep={["row", "column"]}>
          <TaskChoices current={filter.only} />
          <SearchField name="name" label="Task or action" />
          <SearchField name="host" label="Host" />
          <span className="legend push">
            {OUTCOMES_WORST_FIRST.filter((outcome) => run[outcome] > 0).map((outcome) => (
              <span key={outcome}>
                <span className="cell" data-status={outcome} /> {outcome}
              </span>
            ))}
          </span>
        </Filters>
        {size.tasks && size.hosts ? (
          <Grid key={source} source={source} first={first} {...size} revision={run.revision} />
        ) : (
          <Empty icon={Grid3x3} title={run.results ? "No task and host match" : "There are no results yet"} />
        )}
      </div>
    </>
  );
}
