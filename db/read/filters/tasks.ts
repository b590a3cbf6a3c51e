import { and, eq, inArray, or, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { contains, equalsIgnoringCase } from "../../engine/sql.ts";
import { pick } from "../../model/collections.ts";
import { NOTICE_KINDS, type NoticeKind, RESULT_OUTCOMES, RUN_STATUSES } from "../../model/status.ts";
import { files, notices, plays, tasks } from "../../schema/index.ts";
import {
  bounds,
  counted,
  type Filter,
  filter,
  flag,
  number,
  oneOf,
  partOf,
  spanned,
  through,
  uuid,
  within,
} from "./filter.ts";
import { ofRun } from "./runs.ts";

/** `copy` also finds ansible.builtin.copy, and the other way round. */
const collectionName = (what: string, column: PgColumn): Filter<"text"> =>
  filter("text", `The whole ${what}, in any case. Its collection may be left out.`, (name) => {
    const short = name.replace(/^ansible\.(builtin|legacy)\./i, "");
    return or(equalsIgnoringCase(column, short), contains(sql`${column} || ' '`, `.${short} `));
  });

const noticeCount = (kind: NoticeKind): SQL =>
  sql`(select count(distinct ${notices.message}) from ${notices} where ${and(eq(notices.taskId, tasks.id), eq(notices.kind, kind))})`;

const notice = filter("choices", "Has a notice of one of these kinds", (kinds) =>
  within(tasks.id, sql`select ${notices.taskId} from ${notices} where ${inArray(notices.kind, kinds as NoticeKind[])}`),
);

export const TASK_FILTERS = {
  ...spanned(tasks),
  ...ofRun(tasks.playbookId),
  play: number("A play's id", tasks.playId),
  play_name: through(tasks.playId, plays, partOf("play's name", plays.name)),
  status: oneOf(tasks.status, RUN_STATUSES),
  name: partOf("task's name", tasks.name),
  name_or_action: partOf("name or action", tasks.name, tasks.action),
  uuid: uuid(tasks.uuid),
  action: collectionName("action", tasks.action),
  action_part: partOf("action", tasks.action),
  role: collectionName("role", tasks.role),
  role_part: partOf("role", tasks.role),
  tag: filter("text", "A whole tag, in any case", (tag) => contains(tasks.tags, JSON.stringify(tag))),
  path: through(tasks.fileId, files, partOf("file's path", files.path)),
  lineno: number("The line in the file", tasks.line),
  handler: flag("Is a handler", tasks.handler),
  changed: counted("Changed something", tasks.changed),
  notice: { ...notice, choices: NOTICE_KINDS },
  same: filter("integer", "The task with this id, in all runs", (id) =>
    eq(tasks.key, sql`(select other.key from ${tasks} other where other.id = ${id})`),
  ),
  ...bounds({
    warnings_count: noticeCount("warning"),
    deprecations_count: noticeCount("deprecation"),
    exceptions_count: noticeCount("exception"),
    ...pick(tasks, RESULT_OUTCOMES),
  }),
};
