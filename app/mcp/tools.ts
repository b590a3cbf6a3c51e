/** The tools that an agent gets. Each is one GET of the API, so it has the caller's rights and can change nothing. */
import * as z from "zod";
import { RESULT_OUTCOMES, RUN_STATUSES } from "../../db/model/status.ts";

export type Query = Record<string, string | number | boolean | string[] | undefined>;

export interface Tool {
  description: string;
  input: z.ZodObject;
  request(input: Query): [path: string, query: Query];
}

const text = (about: string) => z.string().max(2000).optional().describe(about);
const id = (about: string) => z.int().min(1).optional().describe(about);
const limit = (usual: number) => z.int().min(1).max(100).default(usual).describe("The most rows to return");
const offset = z.int().min(0).optional().describe("How many rows to pass over");
const scope = {
  project: text("Only this project"),
  environment: text("Only this environment, such as production"),
  group: text("Only hosts of this inventory group"),
};
const since = text('From this time on: "2d", "yesterday" or an ISO date');

export const TOOLS: Record<string, Tool> = {
  why: {
    description:
      "Why an Ansible run failed: each error with its hosts, source line and history, and its likely causes, best first. Start here.",
    input: z.object({ run: id("The run. Without it, the latest run that failed."), ...scope }),
    request: ({ run, ...query }) => ["why", { playbook: run, limit: 5, ...query }],
  },
  search: {
    description:
      "Searches the output, errors and diffs of all results, and the names and facts of hosts. Newest first.",
    input: z.object({
      query: z
        .string()
        .min(1)
        .max(2000)
        .describe('Words and "phrases", with qualifiers such as status:failed host:web1 since:7d'),
      limit: limit(20),
      cursor: text("The `next` of the previous reply"),
      ...scope,
    }),
    request: ({ query, ...rest }) => ["search", { q: query, fold: true, ...rest }],
  },
  status: {
    description: "The state of each playbook in each environment, trouble first: failing, overdue or all right.",
    input: z.object({ playbook: text("A part of a playbook's path or name"), ...scope }),
    request: (query) => ["overview", query],
  },
  changes: {
    description:
      "What runs changed on hosts, newest first: the file, package, service or user, its diff, and who did it.",
    input: z.object({
      host: text("Host names, with commas between them. * stands for anything."),
      path: text("A file, or a folder with all in it"),
      package: text("A package"),
      service: text("A service"),
      since,
      until: text("Up to this time"),
      limit: limit(20),
      offset,
      ...scope,
    }),
    request: (query) => ["changes", query],
  },
  facts: {
    description: "Hosts by their latest facts. It can filter them, and count them by a fact's values.",
    input: z.object({
      facts: z
        .array(z.string())
        .max(20)
        .optional()
        .describe("The facts to show, such as distribution or packages.openssl"),
      where: z
        .array(z.string())
        .max(20)
        .optional()
        .describe("Conditions that must all hold, such as packages.openssl<3.0.13"),
      count: text("A fact whose values are counted"),
      host: text("Host names, with commas between them. * stands for anything."),
      limit: limit(50),
      offset,
      ...scope,
    }),
    request: (query) => ["facts", query],
  },
  runs: {
    description:
      "Lists runs, newest first. With `id`, one run in full, with its settings, versions and latest commits.",
    input: z.object({
      id: id("One run"),
      status: z.enum(RUN_STATUSES).optional(),
      path: text("A part of the playbook's path"),
      since,
      limit: limit(10),
      offset,
      ...scope,
    }),
    request: ({ id, ...query }) => (id ? [`playbooks/${id}`, {}] : ["playbooks", { order: "-started", ...query }]),
  },
  results: {
    description:
      "Lists the results of a run. With `id`, one result in full: its output, arguments, and variables with their origins.",
    input: z.object({
      id: id("One result"),
      run: id("Only this run's"),
      outcome: z.enum(RESULT_OUTCOMES).optional(),
      host: text("A part of the host's name"),
      task: text("A part of the task's name"),
      limit: limit(20),
      offset,
    }),
    request: ({ id, run, host, task, ...query }) =>
      id
        ? [`results/${id}`, {}]
        : ["results", { playbook: run, host_part: host, task_name: task, order: run ? "id" : "-id", ...query }],
  },
};
