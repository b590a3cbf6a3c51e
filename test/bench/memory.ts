/** The controller's memory, in a short run and a long one. */
import { readdirSync, readFileSync } from "node:fs";
import { Site } from "../support/site.ts";
import { denseProject, HOSTS, startDense, withPlaytrail } from "./dense.ts";
import { figure, peakMemory, table } from "./measure.ts";

/** The companions whose command line names `home`. Linux only. */
function companionPeak(home) {
  const peakOf = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, "utf8").includes(home) ? peakMemory(pid) : 0;
    } catch {
      return 0;
    }
  };
  return Math.max(...readdirSync("/proc").map(peakOf));
}

/** Each result has 20 KB of its own, so that anything which kept results would show. */
export async function memory() {
  const site = await Site.create();
  const server = await site.serve();
  const rows = [];
  for (const tasks of [8, 80]) {
    const folder = denseProject(tasks, (number) => `{{ (inventory_hostname ~ ' says ${number} ') * 1300 }}`);
    const options = withPlaytrail(server.url);
    let companion = 0;
    const watching = setInterval(
      () => (companion = Math.max(companion, companionPeak(options.env.PLAYTRAIL_HOME))),
      300,
    );
    const recording = await startDense(folder, options).done;
    clearInterval(watching);
    const alone = await startDense(folder).done;
    rows.push([figure(tasks * HOSTS), ...[alone.peak, recording.peak, companion].map((peak) => `${figure(peak)} MB`)]);
  }
  await site.close();
  table(
    "Peak memory on the controller",
    ["Results", "Ansible alone", "Ansible with the callback", "The companion"],
    rows,
  );
}
