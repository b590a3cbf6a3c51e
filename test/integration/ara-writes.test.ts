/** The same writes, by hand, to real ARA and to Playtrail on both engines. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { RESOURCES } from "../../app/api/resources/readers.ts";
import { startSideBySide } from "../support/ara-compare.ts";

let all;
beforeAll(async () => {
  all = await startSideBySide();
});
afterAll(() => all?.close());

test("POST, PUT, PATCH and DELETE get the same answers, and leave the same rows", async () => {
  const faults = [];
  const send = async (method, path, body?) => {
    const answer = await all.compare(method, path, typeof body === "object" ? JSON.stringify(body) : body);
    faults.push(...answer.faults);
    return answer.theirs.json.id;
  };
  const at = (seconds) => new Date(Date.UTC(2020, 0, 1, 0, 0, seconds)).toISOString();
  const uuid = "02fc0000-0001-2c04-6de0-000000000099";

  const playbook = await send("POST", "playbooks", {
    ansible_version: "2.9",
    path: "/srv/a.yml",
    started: at(0),
    labels: ["new", "deploy", "new"],
  });
  const play = await send("POST", "plays", { playbook: String(playbook), uuid, started: at(1) });
  const file = await send("POST", "files", { playbook, path: "/srv/a.yml", content: "a\n" });
  const task = await send("POST", "tasks", {
    playbook,
    play,
    file,
    action: "copy",
    lineno: 1,
    handler: false,
    started: at(2),
  });
  const host = await send("POST", "hosts", { playbook, name: "web1", ok: 3, facts: { a: 1 } });
  const ofTask = { playbook, play, task, host, started: at(3), ended: at(4) };
  const result = await send("POST", "results", ofTask);
  const record = await send("POST", "records", { playbook, key: "k", type: "text" });
  await send("POST", "hosts", { playbook, name: "web1", ok: 5 });
  for (const status of ["ok", "failed", "skipped", "unreachable"]) {
    await send("POST", "results", { ...ofTask, status, changed: true, ignore_errors: true, delegated_to: [host] });
  }

  // Each delete has something to take along, and something to leave.
  const secondPlay = await send("POST", "plays", { playbook, uuid, started: at(1) });
  const secondFile = await send("POST", "files", { playbook, path: "/srv/d.yml", content: "d" });
  const secondHost = await send("POST", "hosts", { playbook, name: "web2", ok: 3 });
  for (const place of [
    { play: secondPlay, file },
    { play, file: secondFile },
    { play, file },
  ]) {
    const span = { started: at(2), ended: at(9), status: "expired" };
    const other = await send("POST", "tasks", {
      playbook,
      ...place,
      ...span,
      action: "ping",
      lineno: 3,
      handler: false,
    });
    for (const on of [host, secondHost])
      await send("POST", "results", { ...ofTask, play: place.play, task: other, host: on });
  }

  await send("PATCH", `results/${result}`, { content: [1], status: "failed", ignore_errors: true });
  await send("PUT", `results/${result}`, { ...ofTask, status: "unknown", ignore_errors: false, ended: at(5) });
  await send("PATCH", `tasks/${task}`, {
    name: 5,
    tags: ["x"],
    warnings: ["w"],
    deprecations: [{ msg: "m" }],
    exceptions: ["e"],
  });
  await send("PATCH", `tasks/${task}`, { status: "failed", ended: at(9), warnings: [] });
  await send("PATCH", `tasks/${task}`, { ended: at(6) });
  await send("PATCH", `plays/${play}`, { name: "Named", status: "running" });
  await send("PUT", `plays/${play}`, { playbook, uuid, status: "expired", ended: at(7) });
  await send("PATCH", `hosts/${host}`, { name: "renamed", failed: 1 });
  await send("PATCH", `files/${file}`, { content: "b", path: "/srv/b.yml" });
  await send("PATCH", `records/${record}`, { key: "other", value: { a: [1] }, type: "json" });
  await send("PATCH", `playbooks/${playbook}`, {
    status: "completed",
    ended: "2020-01-03T00:00:01.5+01:00",
    labels: ["new"],
    id: 77,
  });
  await send("PUT", `playbooks/${playbook}`, {
    ansible_version: "3",
    path: "/srv/c.yml",
    name: " Spaced ",
    arguments: { check: true },
  });
  await send("PATCH", `playbooks/${playbook}`, { status: "failed", ended: at(30), labels: [] });
  await send("PATCH", `playbooks/${playbook}`, { labels: ["new"] });
  await send("PUT", `playbooks/${playbook}`, { ansible_version: "3", path: "/srv/c.yml" });
  await send("PUT", `tasks/${task}`, { playbook, play, file, action: "file", lineno: 2, handler: true });
  await send("PUT", `hosts/${host}`, { playbook, name: "renamed" });
  await send("PUT", `records/${record}`, { playbook, key: "other", type: "text" });
  await send("PUT", `results/${result + 1}`, ofTask);
  await send("PATCH", "labels/2", { name: "renamed" });
  const label = await send("POST", "labels", { name: "spare" });
  for (const resource of ["plays", "tasks", "hosts", "results", "files", "records"])
    await send("GET", `${resource}?playbook=${playbook}`);
  for (const query of [
    "status=ok",
    "status=unknown",
    "status=ok&status=unknown",
    "changed=false",
    "ignore_errors=true",
  ])
    await send("GET", `results?${query}`);
  for (const path of [`playbooks/${playbook}`, `results/${result}`]) await send("GET", path);

  for (const resource of RESOURCES) await send("POST", resource, {});
  for (const body of ["{", "[]"]) await send("POST", "playbooks", body);
  await send("PUT", `playbooks/${playbook}`, { name: "x" });
  await send("PATCH", `playbooks/${playbook}`, { status: "x", labels: "a", started: "soon" });
  await send("POST", "plays", { playbook: 999, uuid });
  await send("POST", "plays", { playbook, uuid: "x" });
  await send("POST", "results", { ...ofTask, host: 999 });
  await send("POST", "records", { playbook, key: "other", type: "text" });
  await send("POST", "labels", { name: "new" });
  await send("PATCH", "labels/2", { name: "new" });
  await send("PATCH", "tasks/999", { name: "x" });
  for (const path of ["playbooks", "latesthosts/web1", "results/999"]) await send("DELETE", path);

  const doomed = {
    results: result,
    records: record,
    labels: label,
    hosts: secondHost,
    tasks: task,
    files: secondFile,
    plays: secondPlay,
    playbooks: playbook,
  };
  for (const path of Object.entries(doomed).map((parts) => parts.join("/"))) {
    await send("DELETE", path);
    await send("GET", path);
    for (const resource of ["playbooks", "plays", "tasks", "results", "files"]) await send("GET", resource);
  }
  expect(faults).toEqual([]);
});
