/** What real Ansible tells of a run's project, environment, user and groups. */
import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test } from "vitest";
import { ansibleBin } from "../../scripts/toolbox.ts";
import { ansible, INVENTORY, play, project, VERSIONS } from "../support/ansible.ts";
import { scratch, siteMaker } from "../support/site.ts";

const newSite = siteMaker(afterEach);
const hello = play([{ debug: { msg: "hello" } }]);

async function record(site, folder, args = [], options = {}) {
  const { code, stdout, stderr } = await ansible(site, folder, ["ansible-playbook", "site.yml", ...args], options);
  expect([code, stderr], stdout).toEqual([0, ""]);
  return site.json(["playbook", "show", "latest", "--long"]);
}

describe.each(VERSIONS)("on Ansible %s", (version) => {
  test("hosts have their groups with the parents, also those of group_by", async () => {
    const site = await newSite();
    const folder = project({
      "inventory.ini": `${INVENTORY}\n[eu:children]\nweb\n[canary]\nweb2\n`,
      "site.yml": play([{ group_by: { key: "late" }, when: "inventory_hostname == 'web1'" }]),
    });
    await record(site, folder, [], { version });
    const hosts = await site.json(["host", "list", "--long", "--order", "name"]);
    expect(hosts.map(({ groups }) => groups)).toEqual([
      ["eu", "late", "web"],
      ["canary", "eu", "web"],
    ]);
  });

  test("a variable wins over a setting, and its first value counts", async () => {
    const site = await newSite();
    const folder = project({
      "site.yml": hello,
      "group_vars/web.yml": 'playtrail_environment: "{{ inventory_hostname }}-zone"',
    });
    const env = { PLAYTRAIL_PROJECT: "shop", PLAYTRAIL_ENVIRONMENT: "staging", PLAYTRAIL_USER_NAME: "robot" };
    expect(await record(site, folder, ["-e", "playtrail_user=ada"], { version, env })).toMatchObject({
      project: "shop",
      environment: "web1-zone",
      user: "ada",
    });
    const anonymous = { version, env: { PLAYTRAIL_RECORD_USER: "false" } };
    expect(await record(site, folder, ["-e", "playtrail_user=ada"], anonymous)).toMatchObject({ user: null });
  });

  test("an AWX job has its template, inventory, revision and the person who started it", async () => {
    const job = {
      awx_job_id: 12,
      awx_job_template_id: 7,
      awx_job_template_name: "Deploy",
      awx_inventory_name: "Live",
      awx_project_revision: "abc123",
      awx_project_scm_branch: "trunk",
      awx_user_name: "ada",
    };
    const run = await record(await newSite(), project({ "site.yml": hello }), ["-e", JSON.stringify(job)], { version });
    expect(run).toMatchObject({
      environment: "Live",
      user: "ada",
      template: "Deploy",
      git: { commit: "abc123", branch: "trunk" },
    });
  });
});

test("another user's checkout and a slow `git status` change neither project nor commit", async () => {
  const [site, folder] = [await newSite(), project({ "site.yml": hello })];
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=A", "-c", "user.email=a@example.org", ...args], { cwd: folder });
  git("init", "-qb", "trunk");
  git("commit", "-qm", "First", "--allow-empty");
  git("remote", "add", "origin", "git@example.org:ops/shop.git");
  const real = execFileSync("sh", ["-c", "command -v git"]).toString().trim();
  const slow = scratch({ git: `#!/bin/sh\ncase "$*" in *status*) exec sleep 60;; esac\nexec ${real} "$@"\n` });
  chmodSync(join(slow, "git"), 0o755);

  // Git's own switch for testing what it does in another user's repository.
  const foreign = { GIT_TEST_ASSUME_DIFFERENT_OWNER: "1", GIT_CONFIG_GLOBAL: "/dev/null", GIT_CONFIG_NOSYSTEM: "1" };
  for (const env of [foreign, { PATH: `${slow}:${ansibleBin("newest")}:${process.env.PATH}` }]) {
    expect(await record(site, folder, [], { env })).toMatchObject({
      project: "example.org/ops/shop",
      git: { commit: git("rev-parse", "HEAD").toString().trim(), branch: "trunk", dirty: null },
    });
  }
});
