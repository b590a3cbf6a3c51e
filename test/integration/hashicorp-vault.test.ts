import { execFileSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ansibleBin, CACHE } from "../../scripts/toolbox.ts";
import { ansible, play, project, spooledEvents } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { startRelay } from "../support/relay.ts";
import { Site, scratch } from "../support/site.ts";

/** The real community.hashi_vault, out of the `ansible` package. */
function collections() {
  const folder = join(CACHE, "collections");
  if (existsSync(join(folder, "ansible_collections/community/hashi_vault/MANIFEST.json"))) return folder;
  const [python, download] = [join(ansibleBin("newest"), "python"), scratch()];
  execFileSync(python, ["-m", "pip", "download", "--quiet", "--no-deps", "-d", download, "ansible"]);
  const unpack = `import sys, zipfile
wheel = zipfile.ZipFile(sys.argv[1])
wheel.extractall(sys.argv[2], [name for name in wheel.namelist() if "/community/hashi_vault/" in name])`;
  execFileSync(python, ["-c", unpack, join(download, readdirSync(download)[0]), folder]);
  return folder;
}

/** What Vault's HTTP API answers, by path. A secret is new for each request. */
function replies(secret) {
  const metadata = { created_time: "2031-04-05T06:07:08Z", version: 4242, destroyed: false };
  const auth = () => ({ auth: { client_token: secret(), policies: ["deployers"], lease_duration: 86400 } });
  return {
    "kv/app": () => ({ data: { motto: secret() } }),
    "secret/data/app": () => ({ data: { data: { motto: secret(), name: secret() }, metadata } }),
    "database/creds/app": () => ({
      lease_id: "database/creds/app/lease-one",
      data: { username: secret(), phrase: secret() },
    }),
    "database/static-creds/app": () => ({ data: { phrase: secret(), ttl: 86400 } }),
    "pki/issue/app": () => ({ data: { certificate: "public-certificate", private_key: secret() } }),
    "sys/wrapping/wrap": () => ({ wrap_info: { token: secret(), ttl: 86400 } }),
    "auth/approle/login": auth,
    "auth/token/create": auth,
  };
}

test("the real community.hashi_vault gives away no secret, and its metadata stays", async () => {
  const [site, vault, planted] = [await Site.create(), await startRelay(), new Planted()];
  const answers = replies(() => planted.secret(`reply_${planted.secrets.size}`));
  vault.intercept = ({ path }, response) => {
    const body = answers[path.slice("/v1/".length).split("?")[0]]?.() ?? {};
    return response
      .setHeader("content-type", "application/json")
      .end(JSON.stringify({ lease_duration: 86400, ...body }));
  };
  const lookups = [
    "'hashi_vault', 'secret/data/app:motto'",
    "'hashi_vault', 'kv/app'",
    "'vault_kv1_get', 'app'",
    "'vault_kv2_get', 'app'",
    "'vault_read', 'database/creds/app'",
    "'vault_write', 'sys/wrapping/wrap'",
    "'vault_login'",
    "'vault_token_create'",
  ].map((call) => ({ debug: { msg: `{{ lookup(${call.replace("'", "'community.hashi_vault.")}) }}` } }));
  const login = {
    url: vault.url,
    auth_method: "approle",
    role_id: "app",
    secret_id: "{{ lookup('env', 'ANSIBLE_HASHI_VAULT_SECRET_ID') }}",
  };
  const modules = Object.entries({
    vault_kv1_get: { path: "app" },
    vault_kv2_get: { path: "app" },
    vault_read: { path: "database/creds/app" },
    vault_login: {},
    vault_database_static_role_get_credentials: { role_name: "app" },
    vault_pki_generate_certificate: { role_name: "app", common_name: "app" },
  }).flatMap(([name, args], index) => [
    { [`community.hashi_vault.${name}`]: { ...login, ...args }, register: "reply", no_log: index % 2 === 1 },
    // Each value apart from its key, so that no name gives it away.
    { debug: { msg: "{{ reply | to_json | replace(':', ' ') }}" } },
  ]);
  const env = {
    ANSIBLE_COLLECTIONS_PATH: collections(),
    ANSIBLE_HASHI_VAULT_ADDR: vault.url,
    ANSIBLE_HASHI_VAULT_AUTH_METHOD: "approle",
    ANSIBLE_HASHI_VAULT_ROLE_ID: "app",
    ANSIBLE_HASHI_VAULT_SECRET_ID: planted.secret("secret_id"),
  };
  const folder = project({ "site.yml": play([...lookups, ...modules], { hosts: "web1" }) });
  const { code, stdout, stderr } = await ansible(site, folder, ["ansible-playbook", "site.yml"], { env });
  vault.close();

  expect(code, stdout + stderr).toBe(0);
  const recorded = JSON.stringify(spooledEvents(site));
  expect(planted.foundIn(stdout).length).toBeGreaterThan(10);
  expect(planted.foundIn(recorded)).toEqual([]);
  const results = spooledEvents(site)[0].filter(({ type }) => type === "result");
  expect(results[3].content.msg).toMatchObject({ secret: { motto: "[redacted:lookup]" }, metadata: { version: 4242 } });
  expect(results[4].content.msg).toMatchObject({ lease_id: "database/creds/app/lease-one", lease_duration: 86400 });
  for (const kept of ["deployers", "public-certificate"]) expect(recorded).toContain(kept);
});
