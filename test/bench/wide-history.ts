/** One day of a wide fleet: 50 teams of 100 hosts in two environments, 150 small jobs, and 800 machines that pull. */
import { RunBuilder } from "../support/events.ts";
import { fleetRun } from "./history.ts";

const TEAMS = 50;
const TEAM_SIZE = 100;
export const HOSTS = TEAMS * TEAM_SIZE;

const JOBS = 150;
const MACHINES = 800;
const PACKAGES = 400;
const HOUR = 3_600_000;
const OPENSSL = ["3.0.9-1", "3.0.11-1~deb12u2", "3.0.13-1~deb12u1", "3.0.15-1~deb12u1", "3.0.15-1~deb12u1"];

const git = { commit: "5f".repeat(20), branch: "main", dirty: false, remote: "git@git.example.org:ops/fleet.git" };
const teamOf = (number) => `team${String(number).padStart(2, "0")}`;
const hostOf = (team, number) => `${teamOf(team)}-${String(number + 1).padStart(3, "0")}`;
const environmentOf = (team) => (team % 5 === 4 ? "staging" : "production");

/** A team's hosts have the same packages, but for their OpenSSL. */
function packagesOf(team, host) {
  const entry = (name, version) => [name, [{ name, version, arch: "amd64", source: "apt" }]];
  const others = Array.from({ length: PACKAGES - 1 }, (_, at) =>
    entry(`libpart${at}`, `${at % 9}.${(at + team) % 23}-1`),
  );
  return Object.fromEntries([entry("openssl", OPENSSL[host % OPENSSL.length]), ...others]);
}

function* teamRuns(seeds, team, at) {
  const environment = environmentOf(team);
  const [base] = seeds;
  const seed = { ...base, start: { ...base.start, path: `/srv/ops/${teamOf(team)}.yml`, environment } };
  const place = { id: 20 * team + 1, at, group: `${teamOf(team)}-`, size: TEAM_SIZE, firstHost: team * TEAM_SIZE };
  const groups = [teamOf(team)];
  for (const event of fleetRun(seed, place)) yield event.type === "host.start" ? { ...event, groups } : event;

  const audit = new RunBuilder({ at: at + HOUR / 4, playbook: "packages.yml", environment, git });
  audit.task("List the packages", { action: "ansible.builtin.package_facts" });
  for (let host = 0; host < TEAM_SIZE; host++) {
    audit.result(hostOf(team, host), "ok", { ansible_facts: { packages: packagesOf(team, host) } });
    audit.add("host", { host: hostOf(team, host), groups });
  }
  yield* audit.end().events;
}

/** A trial at a smaller scale still has team07, which the pages ask about. */
export function* widePeriod(seeds, end, scale = 1) {
  const start = end - 24 * HOUR;
  for (let team = 0; team < Math.max(8, TEAMS * scale); team++) yield* teamRuns(seeds, team, start + (team * HOUR) / 3);
  for (let turn = 0; turn < 3 * JOBS; turn++) {
    const job = turn % JOBS;
    const team = job % TEAMS;
    const at = start + Math.floor(turn / JOBS) * 8 * HOUR + job * 60_000;
    const run = new RunBuilder({ at, playbook: `jobs/job${job}.yml`, environment: environmentOf(team), git });
    run.task("Run the job").add("host", { host: hostOf(team, job % TEAM_SIZE), groups: [teamOf(team)] });
    yield* run.result(hostOf(team, job % TEAM_SIZE), turn % 41 ? "ok" : "failed", {}, { took: 900 + turn }).end()
      .events;
  }
  for (let machine = 0; machine < MACHINES; machine++) {
    const team = 5 * Math.floor(machine / TEAM_SIZE);
    const name = hostOf(team, machine % TEAM_SIZE);
    const at = end - (MACHINES - machine) * 1000;
    const run = new RunBuilder({
      at,
      kind: "pull",
      playbook: "local.yml",
      environment: "production",
      controller: name,
      git,
    });
    run.task("Converge").add("host", { host: name, groups: [teamOf(team)] });
    yield* run.result(name, machine % 133 === 1 ? "failed" : "ok").end().events;
  }
}
