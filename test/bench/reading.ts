/** Pages, lists, the CLI, analysis and disk, on a large history. */
import { join } from "node:path";
import { INSIGHT_KINDS } from "../../db/model/insight-kinds.ts";
import { run } from "../support/process.ts";
import { ENGINES } from "../support/site.ts";
import { araServerBin } from "./ara.ts";
import { fetchTime, figure, inTurns, median, spread, table, timed } from "./measure.ts";
import { stack, subjects } from "./stacks.ts";

/** Each has Playtrail's path, and ARA's where that differs. */
const LISTS = {
  "Run list": () => ["/"],
  "Run page": ({ playbook }) => [`/playbooks/${playbook}`, `/playbooks/${playbook}.html`],
  "Tasks page": () => ["/tasks"],
  "`/api/v1/playbooks`": () => ["/api/v1/playbooks"],
  "Results by status": () => ["/api/v1/results?status=failed"],
  "Results by host": ({ host }) => [`/api/v1/results?host=${host}`],
  "Results by start time": () => ["/api/v1/results?order=-started"],
};

const SEARCHES = [
  '"Permission denied"',
  "/etc/nginx.conf",
  "10.20.7.3",
  "drained",
  "healthy host:web0*",
  "relic",
  "timed status:unreachable",
  "fact:ansible_distribution=Debian",
];

const ANALYSES = {
  ...Object.fromEntries(
    SEARCHES.map((text) => [`Search \`${text}\``, () => [`/api/v1/search?q=${encodeURIComponent(text)}`]]),
  ),
  Comparison: ({ playbook }) => [`/api/v1/compare?b=${playbook}`],
  ...Object.fromEntries(INSIGHT_KINDS.map((kind) => [`Insight \`${kind}\``, () => [`/api/v1/insights/${kind}`]])),
};

/** The first requests are not counted: they load code and warm caches. */
async function timings(bench, stacks, requests) {
  const about = await Promise.all(stacks.map(subjects));
  const rows = {};
  for (const [title, paths] of Object.entries<any>(requests)) {
    const urlOf = ({ url, site }, at) => url + paths(about[at]).at(site ? 0 : -1);
    const measures = Object.fromEntries(stacks.map((one, at) => [at, () => fetchTime(urlOf(one, at))]));
    // Node compiles hot code as it goes, which Python does not.
    for (const [at, one] of stacks.entries())
      await inTurns(one.site && requests === LISTS ? 100 : 3, { at: measures[at] });
    rows[title] = Object.values(await inTurns(2 * bench.rounds + 1, measures));
  }
  return rows;
}

const cells = (times) => times.map((own) => spread(own, " ms"));

async function withStacks(bench, wanted, work) {
  const stacks = [];
  try {
    for (const [product, periods] of wanted)
      for (const engine of ENGINES) stacks.push(await stack(bench, product, engine, bench.results, periods));
    await work(stacks);
  } finally {
    await Promise.all(stacks.map(({ stop }) => stop()));
  }
}

export const reading = (bench) =>
  withStacks(bench, [["playtrail"], ["ara"]], async (stacks) => {
    const rows = await timings(bench, stacks, LISTS);
    const list =
      ({ url, site }) =>
      async () => {
        const args = ["playbook", "list", "--client", "http", "--server", url];
        const { code, stderr } = await (site ? site.cli(args) : run(join(araServerBin(), "ara"), args));
        if (code) throw new Error(stderr);
      };
    rows["`playbook list`, start to exit"] = Object.values(
      await inTurns(2 * bench.rounds + 1, Object.fromEntries(stacks.map((one, at) => [at, () => timed(list(one))]))),
    );
    const ratios = (times) =>
      times.slice(0, 2).map((own) => figure(Math.min(...times.slice(2).map((theirs) => median(theirs))) / median(own)));
    const names = stacks.map(({ name }) => name);
    table(
      `Reading, at ${figure(bench.results)} results`,
      ["", ...names, "Times faster than ARA's best"],
      Object.entries<any>(rows).map(([title, times]) => [title, ...cells(times), ratios(times).join(", ")]),
    );

    const local = await inTurns(
      2 * bench.rounds + 1,
      Object.fromEntries(
        stacks.slice(0, 2).map(({ site }, at) => [at, () => timed(() => site.cli(["playbook", "list"]))]),
      ),
    );
    table(
      "The CLI with no server",
      ["", ...names.slice(0, 2)],
      [["`playbook list`, start to exit", ...cells(Object.values(local))]],
    );
    table(
      "Disk",
      ["", ...names],
      [
        [
          "Bytes for a result",
          ...(await Promise.all(stacks.map(async ({ bytes }) => figure((await bytes()) / bench.results)))),
        ],
      ],
    );
  });

export const analysis = (bench) =>
  withStacks(bench, [["playtrail"]], async (stacks) => {
    const rows = Object.entries(await timings(bench, stacks, ANALYSES)).map(([title, times]) => [
      title,
      ...cells(times),
    ]);
    table(`Analysis, at ${figure(bench.results)} results`, ["", ...stacks.map(({ name }) => name)], rows);
  });

/** Ten times the history at the same rate, so that an insight's 30 days hold as much as before. */
export const growth = (bench) =>
  withStacks(bench, [["playtrail"], ["playtrail", 10]], async (stacks) => {
    const rows = Object.entries<any>({
      ...(await timings(bench, stacks, LISTS)),
      ...(await timings(bench, stacks, ANALYSES)),
    }).map(([title, times]) => [
      title,
      ...[2, 3].flatMap((at) => [spread(times[at], " ms"), figure(median(times[at]) / median(times[at - 2]))]),
    ]);
    table(
      `Growth, at ${figure(10 * bench.results)} results`,
      ["", ...stacks.slice(2).flatMap(({ name }) => [name, `Times as long as at ${figure(bench.results)}`])],
      rows,
    );
  });
