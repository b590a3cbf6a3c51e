/** A fleet's history, grown from the recorded seeds: 500 hosts in groups of 10 to 90, a million results in four weeks. */
import { hash } from "node:crypto";
import { randomFrom, vary } from "./vary.ts";

const DAY = 86_400_000;
const GROUPS = Object.entries({
  web: 90,
  app: 80,
  cache: 70,
  worker: 60,
  db: 50,
  edge: 50,
  queue: 40,
  search: 30,
  mail: 20,
  vpn: 10,
});
export const LARGEST_GROUP = Math.max(...GROUPS.map(([, size]) => size));
const USERS = ["deploy", "deploy", "deploy", "ops", "oncall"];
const ODDS = { unreachable: 0.004, failure: 0.004, drift: 0.01, release: 0.1, retry: 0.001 };

function uuidOf(text) {
  return hash("md5", text).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

const commitsUpTo = (release) =>
  Array.from({ length: 20 }, (_, back) => ({
    commit: hash("sha1", `release ${release - back}`),
    author: USERS[(release + back) % USERS.length],
    at: (release - back + 20) * 3 * DAY,
    subject: `Prepare release ${release - back} of the fleet's configuration`,
    files: ["base.yml", "deploy.yml", "templates/nginx.conf.j2"],
  }));

/** One run's events. `repeats` runs the playbook's tasks that often, under other names. */
export function* fleetRun(seed, { id, at, group, size, firstHost, repeats = 1 }) {
  const random = randomFrom(id);
  const run = uuidOf(`run ${id}`);
  const release = Math.floor(at / (3 * DAY)) % 1000;
  const releasing = random() < ODDS.release;
  let [seq, clock, number] = [0, at, 0];
  const event = (fields) => ({ ...fields, v: 1, run, seq: ++seq, at: fields.when ?? clock, when: undefined });
  const hosts = Array.from({ length: size }, (_, index) => ({
    name: `${group}${String(index + 1).padStart(3, "0")}`,
    number: firstHost + index,
    stopped: false,
  }));

  const git = {
    commit: hash("sha1", `release ${release}`),
    branch: "main",
    dirty: false,
    remote: "git@git.example.org:ops/fleet.git",
  };
  const who = { user: USERS[id % USERS.length], controller: `ci-${1 + (id % 4)}` };
  yield event({
    ...seed.start,
    ...who,
    git,
    labels: [group, "production"],
    check_mode: id % 20 === 7,
    arguments: { ...seed.start.arguments, subset: group },
  });
  for (const file of seed.files) yield event({ ...file, content: `${file.content}# release ${release}\n` });
  for (const given of seed.given) yield event(given);
  if (seed.given.length) yield event({ type: "run.update", inputs: { commits: commitsUpTo(release) } });
  yield event({ ...seed.play, uuid: uuidOf(`play ${id}`) });
  for (let round = 0; round < repeats; round++) {
    for (const { task, converging, converged, failure } of seed.tasks) {
      const changing = releasing && random() < 0.5;
      const taking = hosts
        .filter(({ stopped }) => !stopped)
        .map((host) => ({ host, recorded: changing || random() < ODDS.drift ? converging : converged }))
        .filter(({ recorded }) => recorded);
      if (!taking.length) continue;
      const started = clock;
      yield event({
        ...task,
        task: ++number,
        name: round ? `${task.name} ${round}` : task.name,
        uuid: uuidOf(`task ${id} ${number}`),
      });
      for (const [place, { host, recorded }] of taking.entries()) {
        const from = started + Math.floor(place / 20) * (recorded.at - recorded.started);
        const took = Math.round((recorded.at - recorded.started) * (0.6 + random() ** 4 * 3));
        let result = failure && random() < ODDS.failure ? { ...failure, ignored: false } : recorded;
        if (number === 1 && random() < ODDS.unreachable) {
          const msg = `Failed to connect to the host via ssh: ssh: connect to host ${host.name} port 22: Connection timed out`;
          result = { type: "result", status: "unreachable", content: { changed: false, unreachable: true, msg } };
        }
        const { content, inputs } = vary(
          { content: result.content, inputs: result.inputs },
          {
            host: host.name,
            number: host.number,
            release,
            at: from,
            took,
            volatile: task.tags.includes("varies"),
            random,
          },
        );
        if (failure && result === recorded && random() < ODDS.retry) content.attempts = 2;
        if (task.name === "Rotate logs")
          content.deprecations = [{ msg: "The option 'create' will need a mode", version: "2.25" }];
        host.stopped = result.status === "failed" || result.status === "unreachable";
        clock = Math.max(clock, from + took);
        yield event({ type: "host.start", task: number, host: host.name, when: from });
        const exposed = task.name === "Write its settings" ? ["vault"] : undefined;
        yield event({
          ...result,
          task: number,
          host: host.name,
          started: from,
          when: from + took,
          content,
          inputs,
          exposed,
        });
        if (task.action === "gather_facts" && !host.stopped)
          yield event({ type: "host", host: host.name, facts: content.ansible_facts });
      }
      yield event({ type: "task.end", task: number });
    }
  }
  yield event({ type: "play.end", play: 1 });
  const failed = hosts.some(({ stopped }) => stopped);
  yield event({ type: "run.end", outcome: failed ? "failed" : "completed", exit_code: failed ? 2 : 0 });
}

/** Runs as lists of events, oldest first, up to `end`, until they hold `results` results. */
export function* fleetHistory(seeds, results, { end, firstId = 1 }) {
  const random = randomFrom(firstId);
  for (let [id, made] = [firstId, 0]; made < results; id++) {
    const place = Math.floor(random() * GROUPS.length);
    const [group, size] = GROUPS[place];
    const at = Math.round(end - ((results - made) / 1e6) * 28 * DAY);
    const events = [
      ...fleetRun(seeds[Math.floor(random() * seeds.length)], { id, at, group, size, firstHost: place * 100 }),
    ];
    made += events.filter(({ type }) => type === "result").length;
    yield events;
  }
}

/** One run as `fleetHistory` would choose it, made as it is read, and how many results it has if no host fails. */
export function anyRun(seeds, id, at) {
  const random = randomFrom(id);
  // The first numbers of neighbouring seeds are alike.
  for (let skipped = 0; skipped < 3; skipped++) random();
  const place = Math.floor(random() * GROUPS.length);
  const [group, size] = GROUPS[place];
  const seed = seeds[Math.floor(random() * seeds.length)];
  const results = size * seed.tasks.filter(({ converged }) => converged).length;
  return { events: fleetRun(seed, { id, at, group, size, firstHost: place * 100 }), results };
}

/** 300 tasks on `size` hosts. */
export const hugeRun = (seeds, at, size = 1000) =>
  fleetRun(
    {
      ...seeds[1],
      start: { ...seeds[1].start, path: "/srv/ops/everything.yml" },
      tasks: seeds[1].tasks.map((task) => ({ ...task, failure: undefined })),
    },
    { id: 99_000_000 + size, at, group: "node", size, firstHost: 1000, repeats: 25 },
  );

/** Batches as the sender cuts them: 2,000 events or 2 MB at most. */
export function* batchesOf(events, maxEvents = 2000) {
  let [lines, size, results] = [[], 0, 0];
  for (const event of events) {
    lines.push(JSON.stringify(event));
    size += lines.at(-1).length;
    results += Number(event.type === "result");
    if (lines.length < maxEvents && size < 2_000_000) continue;
    yield { text: `${lines.join("\n")}\n`, results };
    [lines, size, results] = [[], 0, 0];
  }
  if (lines.length) yield { text: `${lines.join("\n")}\n`, results };
}
