/** ARA's callback records the same runs into real ARA and into Playtrail on both engines. All then get the same requests. */
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, test } from "vitest";
import { araCli, recordWithAra } from "../support/ara.ts";
import { differences, startSideBySide } from "../support/ara-compare.ts";

let ara, sites, servers, compare, close, tee;
const whileRecording = [];

async function expectAlike(paths: string[]) {
  const faults = [];
  for (const path of paths) faults.push(...(await compare("GET", path)).faults);
  expect(faults).toEqual([]);
}

beforeAll(async () => {
  ({ ara, sites, servers, compare, close } = await startSideBySide());
  tee = createServer(async (request, response) => {
    const { theirs, faults } = await compare(request.method, request.url, (await text(request)) || undefined);
    whileRecording.push(...faults);
    response.writeHead(theirs.status, { "content-type": "application/json" }).end(theirs.raw);
  });
  await new Promise((resolve) => tee.listen(0, "127.0.0.1", resolve));
  const runs = [
    ["ansible-playbook", "site.yml"],
    ["ansible-playbook", "plain.yml", "--check"],
    ["ansible", "db1,web1", "-m", "ping"],
  ];
  const codes = [];
  for (const command of runs) codes.push((await recordWithAra(`http://127.0.0.1:${tee.address().port}`, command)).code);
  expect(codes).toEqual([2, 0, 4]);
});

afterAll(async () => {
  tee?.close();
  await close?.();
});

const RESOURCES = ["labels", "playbooks", "plays", "tasks", "hosts", "latesthosts", "results", "files", "records"];
const words = (list) => list.trim().split(/\s+/);
const each = (resource, queries) => words(queries).map((query) => `${resource}?${query}`);

test("each request of the callback and the plugins got the same answer", async () => {
  expect((await ara.get("results")).count).toBeGreaterThan(30);
  // A host's counts rise with its results, and a task that is marked as failed has an end at once.
  const meant = /PATCH \S+(hosts\/\d+\.ok: ARA has 0|tasks\/\d+\.(ended|duration): ARA has null)/;
  expect(whileRecording.filter((fault) => !meant.test(fault))).toEqual([]);
});

test("the roots", () => expectAlike(["/api/", "/api/v1/", "/healthcheck/"]));

test.each(RESOURCES)("the list of %s, and each one's detail", async (resource) => {
  const { results } = await ara.get(resource);
  expect(results.length).toBeGreaterThan(1);
  const list = resource === "latesthosts" ? "latesthosts?order=name" : resource;
  await expectAlike([
    list,
    ...results.map((row) => `${resource}/${row.id ?? row.name}`),
    `${resource}/9999`,
    `${resource}/nothing`,
  ]);
});

const COUNTS = words("changed failed ok skipped unreachable")
  .flatMap((count) => [`${count}__gt=0`, `${count}__lt=1`, `${count}__gt=2`])
  .join(" ");
const OF_RUN = "playbook=1 playbook=2 playbook=99 playbook=1.0 playbook=2&playbook=1 playbook= playbook=x";
const BY_RUN = `${OF_RUN} playbook_name=NIGHTLY playbook_name=zz playbook_path=Plain`;

test.each([
  [
    "playbooks",
    "name=DEPLOY name=%25 name=_ path=Site path=.yml user=zz controller=zz ansible_version=2. client_version=1.8 python_version=3. python_version=zz label=prod label=pro label=check:True label=zz&label=patch status=failed status=failed&status=completed status=running status=bad unknown=1",
  ],
  ["plays", `${OF_RUN} name=WEB name=zz status=completed status=running status=bad uuid=x`],
  [
    "tasks",
    `${BY_RUN} play=2 status=failed status=failed&status=completed status=bad name=THE name=+Migrate+ action=DEBUG action=debu path=MORE lineno=3 handler=true handler=False handler=unknown uuid=x warnings_count__gt=0 warnings_count__gt=1 warnings_count__lt=1 deprecations_count__gt=0 deprecations_count__lt=1 exceptions_count__lt=9`,
  ],
  ["hosts", `${BY_RUN} name=WEB name=zz ${COUNTS} ok__gt=x`],
  [
    "latesthosts",
    `${BY_RUN} name=WEB ${COUNTS} host__created_after=2000-01-01 host__updated_before=2000-01-01`.replace(
      /(^| )/g,
      "$1order=name&",
    ),
  ],
  [
    "results",
    `${OF_RUN} play=2 task=2 host=1 host=1&status=ok task=2&status=ok&changed=true playbook=1&status=failed play=1&status=skipped task_name=THE task_name=the&status=failed host_name=WEB1 host_name=web host_name=web2&playbook=1 delegated_to=3 delegated_to=1 delegated_to=x changed=true changed=false ignore_errors=true ignore_errors=false status=ok status=ok&changed=false status=failed status=failed&ignore_errors=false status=failed&ignore_errors=true status=failed&changed=false status=skipped status=unreachable status=unknown status=failed&status=unreachable status=changed`,
  ],
  ["files", `${OF_RUN} path=MORE path=zz`],
  ["records", `${OF_RUN} key=notes key=NOTES key=note`],
])("the filters of %s", (resource, queries) => expectAlike(each(resource, queries)));

test("filters by UUID and by time", async () => {
  const [play, task] = [await ara.get("plays/2"), await ara.get("tasks/4")];
  const stamps =
    "created_after=2000-01-01 created_before=2000-01-01 updated_after=2999-01-01T00:00 updated_before=2999-01-01+00:00:00 created_after=x";
  // A moment inside no millisecond in which something else began or ended.
  const middle = new Date(Date.parse(task.started) - 3).toISOString();
  const spans = words("started_after started_before ended_after ended_before").map((name) => `${name}=${middle}`);
  await expectAlike([
    `plays?uuid=${play.uuid}`,
    `tasks?uuid=${task.uuid.toUpperCase()}`,
    `tasks?uuid=${task.uuid.replaceAll("-", "")}`,
    `tasks?started_after=${task.started}`,
    `tasks?started_before=${task.started}`,
    `tasks?started_after=${task.started.replace("Z", "")}`,
    `tasks?started_after=${task.started.replace("Z", "%2B02:00")}`,
    ...RESOURCES.flatMap((resource) =>
      each(resource, stamps).map((path) => `${path}&order=${resource === "latesthosts" ? "name" : "id"}`),
    ),
    ...["playbooks", "plays", "results"].flatMap((resource) => each(resource, spans.slice(0, 2).join(" "))),
    ...each("playbooks", spans.slice(2).join(" ")),
  ]);
});

test("orders and pages", () =>
  expectAlike([
    ...["playbooks", "plays", "tasks"].flatMap((resource) =>
      each(
        resource,
        "order=id order=-id order=started order=-started order=ended order=-ended order=-created order=bad",
      ),
    ),
    ...each("playbooks", "order=duration order=-duration order=updated"),
    ...each("results", "order=id order=-started&host=1 order=ended&host=2"),
    ...each(
      "hosts",
      "order=name,id order=-name,-id order=-ok,id order=changed,name,id order=failed,id order=-skipped,id order=unreachable,-id",
    ),
    ...each("files", "order=path order=-path"),
    ...each("records", "order=key order=-key"),
    ...each("labels", "order=-id"),
    ...each(
      "tasks",
      "limit=2 limit=2&offset=2 limit=2&offset=3&order=id&action=debug limit=3&offset=1 limit=0 limit=-1 limit=2&offset=-1 offset=4 limit=3&offset=500 limit=100000 order= order=id&order=-id limit=1&status=failed&status=completed",
    ),
  ]));

const COMMANDS = [
  ...["playbook", "play", "task", "host", "result", "record"].flatMap((noun) => [
    `${noun} list --order id --long`,
    `${noun} show 2`,
  ]),
  ...["play", "task", "host", "record"].map(
    (noun) => `${noun} list --playbook 1 --order=-id --limit 3 --resolve --long`,
  ),
  ...[
    "playbook list",
    "playbook list --label patch --ansible_version 2 --status completed",
    "playbook metrics --long",
    "playbook metrics --aggregate controller --long",
  ],
  ...[
    "task list --with-warnings",
    "task list --without-deprecations --action fail",
    "task metrics --long",
    "task metrics --aggregate name --playbook 2 --long",
  ],
  ...[
    "host list --with-failed --order id",
    "host list --latest --without-unreachable --order name",
    "host show 1 --with-facts",
    "host metrics",
  ],
  ...[
    "result list --status failed --order id",
    "result list --ignore-errors --order id",
    "result list --changed --task 2 --order id --resolve --long",
    "result show 5 --with-content",
  ],
];

test("`ara` prints the same from Playtrail as from ARA, and `playtrail` prints it too", async () => {
  const commands = COMMANDS.map((command) => `${command} -f json`);
  const [theirs, through] = await Promise.all([araCli(ara.url, commands), araCli(servers[1].url, commands)]);
  const faults = [];
  for (const [at, command] of COMMANDS.entries()) {
    const expected = JSON.parse(theirs[at].stdout);
    expect(Object.keys(expected).length, command).toBeGreaterThan(0);
    faults.push(...differences(expected, JSON.parse(through[at].stdout), `ara ${command}`));
    let ours = await sites[0].json([...words(command), "--server", servers[0].url]);
    // `ara result list` hides ignored failures.
    if (command === "result list --order id --long") ours = ours.filter((result) => !result.ignore_errors);
    // Without --long, `ara` cuts paths in every format.
    if (command === "playbook list" || command.includes("--label")) for (const row of expected) delete row.path;
    faults.push(...differences(expected, ours, `playtrail ${command}`));
  }
  expect(faults).toEqual([]);
});

test("CSV and `value` have the columns of `ara`, in its order", async () => {
  const lists = ["playbook", "play", "task", "host", "result", "record"].flatMap((noun) => [
    `${noun} list`,
    `${noun} list --long`,
  ]);
  const headed = [...lists, "playbook metrics", "task metrics --long", "host metrics"].map(
    (command) => `${command} -f csv`,
  );
  const whole = [
    "task list -f value -c name -c id -c handler --long",
    "task list -f csv -c id -c name --sort-column name --sort-column id --quote minimal",
    "host show 1 -f shell -c name -c ok --prefix h_",
  ];
  const theirs = await araCli(ara.url, [...headed, ...whole]);
  for (const [at, command] of [...headed, ...whole].entries()) {
    const part = (stdout) => (at < headed.length ? stdout.split("\n")[0] : stdout);
    expect(part((await sites[0].cli([...words(command), "--server", servers[0].url])).stdout), command).toBe(
      part(theirs[at].stdout),
    );
  }
});
