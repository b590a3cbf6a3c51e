/** Each secret manager's real collection, with only the service or program behind it mocked. */
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { collectionsFolder, managersBin } from "../../scripts/toolbox.ts";
import { ansible, FIXTURES, play, project, spooledEvents } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { startRelay } from "../support/relay.ts";
import { Site } from "../support/site.ts";

/** With no colons, so that no name beside a value gives it away. */
const print = (expression) => ({ debug: { msg: `{{ (${expression}) | to_json | replace(':', ' ') }}` } });

/** Runs the tasks, and returns all that was recorded of them. */
async function record(folder, tasks, env = {}) {
  const site = await Site.create();
  writeFileSync(join(folder, "site.yml"), play(tasks, { hosts: "web1" }));
  const PATH = `${join(folder, "bin")}:${managersBin()}:${process.env.PATH}`;
  const options = { env: { ANSIBLE_COLLECTIONS_PATH: collectionsFolder(), PATH, ...env } };
  const { code, stdout, stderr, warnings } = await ansible(site, folder, ["ansible-playbook", "site.yml"], options);
  expect([code, warnings], stdout + stderr).toEqual([0, []]);
  const results = spooledEvents(site)[0].filter(({ type }) => type === "result");
  return { results, recorded: JSON.stringify(spooledEvents(site)) };
}

const markers = (results) => results.map(({ content }) => JSON.stringify(content).includes("[redacted:lookup]"));

/** What Vault's HTTP API answers, by path. A secret is new for each request. */
function replies(secret) {
  const metadata = { created_time: "2031-04-05T06:07:08Z", version: 4242, destroyed: false };
  const auth = () => ({ auth: { client_token: secret(), policies: ["deployers"], lease_duration: 86400 } });
  return {
    "kv/app": () => ({ data: { motto: secret(), certificate: secret(), accessor: secret() } }),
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
  const [vault, planted] = [await startRelay(), new Planted()];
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
    print("reply"),
  ]);
  const env = {
    ANSIBLE_HASHI_VAULT_ADDR: vault.url,
    ANSIBLE_HASHI_VAULT_AUTH_METHOD: "approle",
    ANSIBLE_HASHI_VAULT_ROLE_ID: "app",
    ANSIBLE_HASHI_VAULT_SECRET_ID: planted.secret("secret_id"),
  };
  const { results, recorded } = await record(project(), [...lookups, ...modules], env);
  vault.close();

  expect([planted.secrets.size > 20, planted.foundIn(recorded)]).toEqual([true, []]);
  expect(results[3].content.msg).toMatchObject({ secret: { motto: "[redacted:lookup]" }, metadata: { version: 4242 } });
  expect(results[4].content.msg).toMatchObject({ lease_id: "database/creds/app/lease-one", lease_duration: 86400 });
  for (const kept of ["deployers", "public-certificate"]) expect(recorded).toContain(kept);
});

test("SOPS and the password managers give away no secret, and an item's labels stay", async () => {
  const planted = new Planted();
  const folder = planted.copy(join(FIXTURES, "managers"));
  for (const name of ["sops", "bw", "bws", "op", "lpass", "pass", "pass-cli", "clipasswordsdk"]) {
    symlinkSync("program", join(folder, "bin", name));
  }
  const load = { "community.sops.load_vars": { file: "load.sops.yml" } };
  const general = [
    "bitwarden', 'Storefront-Login'",
    "bitwarden_secrets_manager', '77ab', bws_access_token='x'",
    "onepassword', 'app'",
    "onepassword_raw', 'app'",
    "lastpass', 'app'",
    "passwordstore', 'app', directory='store'",
    "proton_pass', 'app'",
    "keyring', 'app ann'",
    "cyberarkpassword', {'appid': 'app', 'query': 'safe'}",
  ];
  const tasks = [
    print("from_sops_vars"),
    print("(lookup('community.sops.sops', 'lookup.sops.yml') | from_yaml).motto"),
    print("(lookup('file', 'filter.sops.yml') | community.sops.decrypt | from_yaml).motto"),
    print("loaded_motto"),
    { debug: { msg: "{{ lookup('community.general.onepassword_doc', 'app') | string }}" } },
    ...general.map((call) => print(`lookup('community.general.${call})`)),
  ];
  const { results, recorded } = await record(folder, [load, ...tasks], {
    ANSIBLE_VARS_ENABLED: "host_group_vars,community.sops.sops",
    AIM_CLIPASSWORDSDK_CMD: join(folder, "bin/clipasswordsdk"),
    PYTHONPATH: join(folder, "python"),
    PYTHON_KEYRING_BACKEND: "mock_keyring.Ring",
  });
  expect([markers(results.slice(1)), planted.foundIn(recorded)]).toEqual([tasks.map(() => true), []]);
  const items = JSON.stringify(results);
  for (const kept of [
    "5f0c1a52-7e0b",
    "Storefront-Login",
    "Motto-Label",
    "Storefront-Item",
    "CONCEALED",
    "Other-Label",
  ]) {
    expect(items).toContain(kept);
  }
});

test("AWS and Kubernetes give away no secret", async () => {
  const [service, planted] = [await startRelay(), new Planted()];
  const secretObject = () => ({
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name: "app", namespace: "shop" },
    data: { motto: btoa(planted.secret("kubernetes")) },
  });
  const answers = {
    "secretsmanager.GetSecretValue": { SecretString: JSON.stringify({ motto: planted.secret("aws_secret") }) },
    "AmazonSSM.GetParameter": { Parameter: { Value: planted.secret("aws_parameter") } },
    "/version": { major: "1", minor: "30", gitVersion: "v1.30.0" },
    "/apis": { kind: "APIGroupList", groups: [] },
    "/api/v1": {
      kind: "APIResourceList",
      resources: [{ name: "secrets", namespaced: true, kind: "Secret", verbs: ["get", "list"] }],
    },
    "/api/v1/namespaces/shop/secrets/app": secretObject(),
  };
  const role = planted.fill(`<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>id</AccessKeyId>
    <SecretAccessKey><<role_key>></SecretAccessKey><SessionToken><<role_token>></SessionToken></Credentials>
    </AssumeRoleResult></AssumeRoleResponse>`);
  service.intercept = ({ path, headers, text }, response) => {
    if (text.includes("AssumeRole")) return response.end(role);
    const body = answers[headers["x-amz-target"] ?? path.split("?")[0]] ?? {};
    return response.setHeader("content-type", "application/json").end(JSON.stringify(body));
  };
  const where = "kind='Secret', namespace='shop', resource_name='app'";
  const tasks = [
    print("(lookup('amazon.aws.secretsmanager_secret', 'app') | from_json).motto"),
    print("lookup('amazon.aws.ssm_parameter', 'app')"),
    { "amazon.aws.sts_assume_role": { role_arn: "arn:aws:iam::123456789012:role/app", role_session_name: "app" } },
    print(`lookup('kubernetes.core.k8s', ${where}).data.motto | b64decode`),
    { "kubernetes.core.k8s_info": { kind: "Secret", namespace: "shop", name: "app" } },
  ];
  const cluster = { "current-context": "c", clusters: [{ name: "c", cluster: { server: service.url } }] };
  const folder = project({
    kubeconfig: JSON.stringify({ ...cluster, contexts: [{ name: "c", context: { cluster: "c" } }] }),
  });
  const { results, recorded } = await record(folder, tasks, {
    TMPDIR: folder,
    K8S_AUTH_KUBECONFIG: join(folder, "kubeconfig"),
    KUBECONFIG: join(folder, "kubeconfig"),
    AWS_URL: service.url,
    AWS_ENDPOINT_URL: service.url,
    AWS_REGION: "eu-west-1",
    AWS_ACCESS_KEY_ID: "mock",
    AWS_SECRET_ACCESS_KEY: "mock",
    AWS_EC2_METADATA_DISABLED: "true",
  });
  service.close();
  expect([markers(results), planted.foundIn(recorded)]).toEqual([tasks.map(() => true), []]);
});

test("community.crypto gives away no private key", async () => {
  const { results } = await record(project(), [
    { "community.crypto.openssl_privatekey": { path: "key.pem", size: 2048 } },
    { "community.crypto.x509_certificate": { path: "cert.pem", privatekey_path: "key.pem", provider: "selfsigned" } },
    { "community.crypto.openssl_privatekey_info": { path: "key.pem", return_private_key_data: true } },
    {
      "community.crypto.openssl_pkcs12": {
        path: "store.p12",
        friendly_name: "shop",
        privatekey_path: "key.pem",
        certificate_path: "cert.pem",
        return_content: true,
      },
    },
  ]);
  const [, , info, store] = results.map(({ content }) => content);
  expect([...new Set(Object.values(info.private_data)), info.type, store.pkcs12]).toEqual([
    "[redacted:lookup]",
    "RSA",
    "[redacted:lookup]",
  ]);
});
