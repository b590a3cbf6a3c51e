import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { limitOption } from "../../app/ui/format.ts";
import { ansibleBin } from "../../scripts/toolbox.ts";
import { cleanEnv } from "../support/process.ts";
import { scratch } from "../support/site.ts";

test("a --limit, pasted into a shell, makes Ansible choose exactly those hosts", () => {
  const wanted = ["web-1.example.org", "it's $(true)", "a,b", "db*", "!odd", "@home", "2001:db8::1", "büro"];
  const others = ["web-2.example.org", "a", "b", "db1", "odd", "2001:db8::10"];
  const hosts = Object.fromEntries([...wanted, ...others].map((name) => [name, null]));
  const cwd = scratch({ "hosts.json": JSON.stringify({ all: { hosts } }) });
  const command = `${join(ansibleBin("newest"), "ansible")} all -i hosts.json --list-hosts ${limitOption(wanted)}`;
  const env = { ...cleanEnv(), ANSIBLE_HOME: cwd, LC_ALL: "C.UTF-8" };
  const listed = execFileSync("sh", ["-c", command], { cwd, env, encoding: "utf8" }).trim().split(/\n +/);
  expect(listed.slice(1).sort()).toEqual(wanted.toSorted());
});
