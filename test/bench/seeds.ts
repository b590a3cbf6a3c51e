/** Records the fleet's playbooks with real Ansible. The history is grown from these runs. */
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ansible, INVENTORY, project, spooledEvents } from "../support/ansible.ts";
import { Site } from "../support/site.ts";
import { say } from "./measure.ts";

export const SEED_HOST = "seedhost";

async function record() {
  say("Recording the fleet's playbooks");
  const site = await Site.create();
  const folder = project({ "inventory.ini": INVENTORY.replace("web1\nweb2", SEED_HOST) });
  cpSync(join(import.meta.dirname, "fleet"), folder, { recursive: true });
  const seeds = {};
  for (const name of ["base", "deploy", "audit"]) {
    const path = join(folder, `${name}.yml`);
    const run = async (broken) => {
      const command = ["ansible-playbook", path, "--diff", "-e", JSON.stringify({ broken })];
      const { code, stdout } = await ansible(site, folder, command, { env: { ANSIBLE_INJECT_INVOCATION: "true" } });
      if (code) throw new Error(stdout);
      return JSON.parse(
        JSON.stringify(spooledEvents(site).at(-1)).replaceAll(`${folder}/host`, "").replaceAll(folder, "/srv/ops"),
      );
    };
    const [converging, converged] = [await run(false), await run(false)];
    writeFileSync(path, readFileSync(path, "utf8").replace("  hosts: all\n", "  hosts: all\n  ignore_errors: true\n"));
    seeds[name] = { converging, converged, broken: await run(true) };
  }
  return seeds;
}

/** For each playbook its files, its facts, and each task with the result that it gave in each of the three runs. */
export async function loadSeeds(folder) {
  const file = join(folder, "seeds.json");
  if (!existsSync(file)) writeFileSync(file, JSON.stringify(await record()));
  return Object.entries<any>(JSON.parse(readFileSync(file, "utf8"))).map(([name, runs]) => {
    const of = (run, type) => run.filter((event) => event.type === type);
    const resultIn = (run, task) =>
      of(run, "result").find(
        (result) => result.task === of(run, "task.start").find((start) => start.name === task.name)?.task,
      );
    const tasks = of(runs.converging, "task.start").map((task) => ({
      task,
      converging: resultIn(runs.converging, task),
      converged: resultIn(runs.converged, task),
      failure: [resultIn(runs.broken, task)].find((result) => result?.status === "failed"),
    }));
    return {
      name,
      start: runs.converging[0],
      files: of(runs.converging, "file"),
      given: of(runs.converging, "run.update").filter(({ inputs }) => inputs),
      play: of(runs.converging, "play.start")[0],
      tasks,
    };
  });
}

/** As with `record_inputs = false`. */
export function withoutInputs({ files, tasks, ...seed }) {
  const bare = (result) => result && { ...result, inputs: undefined };
  return {
    ...seed,
    given: [],
    files: files.filter(({ path }) => path.endsWith(".yml")),
    tasks: tasks.map(({ task, converging, converged, failure }) => {
      return { task, converging: bare(converging), converged: bare(converged), failure: bare(failure) };
    }),
  };
}
