import { expect, test } from "vitest";
import { derivedIdentity } from "../../db/model/identity.ts";

const facts = (root, inventory, more = {}) => ({
  kind: "playbook",
  path: `${root}/site.yml`,
  relativePath: "site.yml",
  root,
  arguments: { inventory },
  gitRemote: null,
  ciSystem: null,
  ciUrl: null,
  ciJob: null,
  template: null,
  templateId: null,
  ...more,
});

test.each([
  ["/srv/ops", {}, "ops"],
  ["/srv/ops/playbooks", {}, "ops"],
  ["/data/billing/project", {}, "billing"],
  ["/builds/17", { gitRemote: "git@git.example.org:Ops/shop.git" }, "git.example.org/ops/shop"],
  ["/home/ada/x", { gitRemote: "https://ci@git.example.org:8443/ops/shop/" }, "git.example.org/ops/shop"],
  ["/root/.ansible/pull/web7", { gitRemote: "/srv/git/base.git" }, "base"],
  ["/root/.ansible/pull/web8", { gitRemote: "file:///srv/git/base/.git" }, "base"],
  ["/runner/project", { ciSystem: "AWX", ciUrl: "https://awx.example.org/#/jobs/playbook/3" }, "awx.example.org"],
  ["/runner/project", { ciSystem: "AWX" }, "AWX"],
  ["/srv/shop/20260101120000", {}, "shop"],
  ["/var/jenkins/workspace/ops@2", {}, "ops"],
  ["/__w/x", { ciUrl: "https://github.com/Ops/shop/actions/runs/5" }, "github.com/ops/shop"],
  ["/builds/x", { ciUrl: "https://git.example.org/eu/ops/shop/-/jobs/5" }, "git.example.org/eu/ops/shop"],
])("the project of %s with %j is %s", (root, more, project) => {
  expect(derivedIdentity(facts(root, [], more)).project).toBe(project);
});

test.each([
  ["/srv/ops", ["/srv/ops/inventories/production"], "inventories/production"],
  ["/srv/ops", ["/srv/ops/inventories/production/"], "inventories/production"],
  ["/builds/2/ops", ["/builds/2/ops/inventories/production/hosts.yml"], "inventories/production"],
  ["/srv/ops", ["/srv/ops/production.ini"], "production.ini"],
  ["/srv/ops", ["/srv/ops/hosts"], "hosts"],
  ["/srv/ops", "inventories/staging/hosts", "inventories/staging"],
  ["/srv/ops/playbooks", ["/srv/ops/inventories/staging"], "inventories/staging"],
  ["/srv/ops/web", ["/srv/ops/inventories/staging"], "inventories/staging"],
  ["/srv/ops", ["/etc/fleet/production/hosts"], "/etc/fleet/production"],
  ["/srv/ops", ["/srv/ops/eu", "/tmp/extra-x81", "/srv/ops/common"], "common + eu"],
  ["/tmp/work", ["/tmp/work/staging.yml"], "staging.yml"],
  ["/tmp/work", ["/tmp/inventory-x81"], ""],
  ["/srv/ops", ["/tmp/tmpk2a9/hosts"], ""],
  ["/srv/ops", ["/dev/fd/63"], ""],
  ["/var/jenkins/workspace/ops", ["/var/jenkins/workspace/ops@tmp/inventory81.ini"], ""],
  ["/srv/ops", ["/home/ada/.ansible/tmp/molecule.x1.default/inventory"], ""],
  ["/srv/ops", ["web1,web2,"], ""],
  ["/srv/ops", ["/etc/ansible/hosts"], ""],
  ["/srv/ops", "[not recorded]", ""],
  ["/srv/ops", null, ""],
])("the environment of %s with the inventory %j is %j", (root, inventory, environment) => {
  expect(derivedIdentity(facts(root, inventory)).environment).toBe(environment);
});
