/** What recording inputs costs on disk, and how long `why` takes. */
import { fetchTime, figure, inTurns, spread, table } from "./measure.ts";
import { stack, subjects } from "./stacks.ts";

const PERIODS = 10;
const RUNS_ASKED = 20;

async function disk(bench, engine) {
  const sizes = [];
  for (const product of ["without_inputs", "playtrail"]) {
    const { stop, bytes } = await stack(bench, product, engine, bench.results);
    await stop();
    sizes.push((await bytes()) / bench.results);
  }
  return [engine, ...sizes.map(figure), `${figure(100 * (sizes[1] / sizes[0] - 1))}%`];
}

async function times(bench, engine) {
  const served = await stack(bench, "playtrail", engine, bench.results, PERIODS);
  try {
    const { url } = served;
    const failed = await served.server.get(`playbooks?status=failed&order=-started&limit=${RUNS_ASKED}`);
    const { playbook } = await subjects(served);
    const each = Object.fromEntries(
      failed.results.map(({ id }) => [id, () => fetchTime(`${url}/api/v1/why?playbook=${id}`)]),
    );
    const others = {
      latest: () => fetchTime(`${url}/api/v1/why`),
      page: () => fetchTime(`${url}/playbooks/${playbook}`),
    };
    await inTurns(2, { ...each, ...others });
    const { latest, page } = await inTurns(bench.rounds, others);
    const all = Object.values<number[]>(await inTurns(bench.rounds, each)).flat();
    return [engine, ...[all, latest, page].map((own) => spread(own, " ms"))];
  } finally {
    await served.stop();
  }
}

export async function why(bench) {
  const [sizes, answers] = [[], []];
  for (const engine of bench.engines) {
    sizes.push(await disk(bench, engine));
    answers.push(await times(bench, engine));
  }
  table(
    `Bytes for a result, at ${figure(bench.results)} results`,
    ["", "Without inputs", "With inputs", "Added"],
    sizes,
  );
  table(
    `Why, at ${figure(PERIODS * bench.results)} results`,
    ["", `The last ${RUNS_ASKED} failed runs`, "With no run named", "A failed run's page"],
    answers,
  );
}
