/** Records two weeks of a small shop's operations: real runs of test/examples, with their clocks set back. */
import { execFile, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PLUGIN_KINDS, pluginFolder } from "../app/server/setup-lines.ts";
import { isObject, type Json, parseJson, stringifyJson } from "../db/model/codec/json.ts";
import { UserError } from "../db/model/errors.ts";
import { HOUR } from "../db/model/time/duration.ts";
import { ansibleBin, CHECKOUT } from "./toolbox.ts";

const BY_CI = { PLAYTRAIL_USER_NAME: "deploy", PLAYTRAIL_CONTROLLER_NAME: "ci-runner-2" };
const BY_HAND = { PLAYTRAIL_USER_NAME: "ops", PLAYTRAIL_CONTROLLER_NAME: "bastion" };

interface RunOptions {
  hoursAgo: number;
  name?: string;
  labels?: string;
  by?: typeof BY_CI;
  fails?: boolean;
}

function setBack(event: Json, by: number): Json {
  if (!isObject(event)) return event;
  for (const field of ["at", "started"]) if (typeof event[field] === "number") event[field] -= by;
  if (Array.isArray(event.retries)) for (const retry of event.retries) setBack(retry, by);
  return event;
}

class Shop {
  private readonly work: string;
  private readonly repository: string;
  private readonly env: NodeJS.ProcessEnv;

  constructor(private readonly home: string) {
    this.work = join(home, "demo");
    this.repository = join(this.work, "infrastructure");
    rmSync(this.work, { recursive: true, force: true });
    for (const folder of [this.work, join(home, "spool")]) mkdirSync(folder, { recursive: true, mode: 0o700 });
    cpSync(join(CHECKOUT, "test/examples"), this.repository, { recursive: true });

    const installed =
      spawnSync("ansible-playbook", ["--version"], { stdio: "pipe", env: this.isolated() }).status === 0;
    this.env = {
      ...this.isolated(),
      PATH: installed ? process.env.PATH : `${ansibleBin("newest")}:${process.env.PATH}`,
    };
  }

  /** Nothing of the user's own Ansible, git or CI set-up applies, and temporary files stay in the demo's folder. */
  private isolated(): NodeJS.ProcessEnv {
    const foreign = /^(ANSIBLE_|PLAYTRAIL_|ARA_|GIT_|GITHUB_|GITLAB_|JENKINS_|BUILD_TAG|SUDO_USER)/;
    return {
      ...(Object.fromEntries(Object.entries(process.env).filter(([name]) => !foreign.test(name))) as NodeJS.ProcessEnv),
      ...Object.fromEntries(PLUGIN_KINDS.map((kind) => [`ANSIBLE_${kind.toUpperCase()}_PLUGINS`, pluginFolder(kind)])),
      ANSIBLE_CONFIG: join(this.repository, "ansible.cfg"),
      ANSIBLE_HOME: join(this.work, "ansible"),
      ANSIBLE_REMOTE_TEMP: join(this.work, "ansible/remote"),
      ANSIBLE_VAULT_PASSWORD_FILE: join(this.work, "vault-password"),
      GIT_CONFIG_GLOBAL: "/dev/null",
      GIT_CONFIG_NOSYSTEM: "1",
      // A spool of its own, so that no server takes a run in before its clock is set back.
      PLAYTRAIL_HOME: join(this.work, "recorded"),
    };
  }

  exec([program = "", ...args]: string[], { env = {}, fails = false } = {}): Promise<void> {
    return new Promise((resolve, reject) => {
      execFile(program, args, { cwd: this.repository, env: { ...this.env, ...env } }, (error, stdout, stderr) => {
        if (Boolean(error) === fails) return resolve();
        const output = (stdout + stderr).trim() || error?.message;
        reject(
          new UserError(`The demo's \`${program} ${args.join(" ")}\` ${fails ? "did not fail" : "failed"}:\n${output}`),
        );
      }).stdin?.end();
    });
  }

  write(path: string, text: string): void {
    mkdirSync(dirname(join(this.repository, path)), { recursive: true });
    writeFileSync(join(this.repository, path), text);
  }

  edit(path: string, from: string, to: string): void {
    this.write(path, readFileSync(join(this.repository, path), "utf8").replace(from, to));
  }

  async commit(message: string): Promise<void> {
    await this.exec(["git", "add", "--all"]);
    await this.exec([
      "git",
      "-c",
      "user.name=Playtrail demo",
      "-c",
      "user.email=demo@example.org",
      "commit",
      "-m",
      message,
    ]);
  }

  async open(): Promise<void> {
    const secret = () => randomBytes(15).toString("hex");
    const vault = "group_vars/all/vault.yml";
    this.write("../vault-password", secret());
    this.write(vault, `vault_db_password: "${secret()}"\nvault_backup_key: "${secret()}"\n`);
    this.write(".gitignore", "machines/\n");
    await this.exec(["ansible-vault", "encrypt", vault]);
    await this.exec(["git", "-c", "init.defaultBranch=main", "init"]);
    await this.exec(["git", "remote", "add", "origin", "https://git.example.org/ops/shop.git"]);
    await this.commit("Describe the shop's machines");
  }

  async run(
    command: string,
    { hoursAgo, name = "", labels = "production", by = BY_CI, fails }: RunOptions,
  ): Promise<void> {
    console.error(`Recording ${command}`);
    await this.exec(command.split(" "), { fails, env: { ...by, PLAYTRAIL_NAME: name, PLAYTRAIL_LABELS: labels } });
    const spool = join(this.work, "recorded/spool");
    for (const run of readdirSync(spool).filter((entry) => /^[0-9a-f-]{36}$/.test(entry))) {
      const file = join(spool, run, "events.jsonl");
      const events = readFileSync(file, "utf8").split("\n").filter(Boolean).map(parseJson);
      writeFileSync(file, events.map((event) => `${stringifyJson(setBack(event, hoursAgo * HOUR))}\n`).join(""));
      renameSync(join(spool, run), join(this.home, "spool", run));
    }
  }
}

/** Writes only under `home`. The runs wait in its spool for a server or a command to take them in. */
export async function recordDemo(home: string): Promise<void> {
  const shop = new Shop(home);
  const deploy = (release: string, hoursAgo: number) =>
    shop.run(`ansible-playbook deploy.yml -e release=${release}`, {
      hoursAgo,
      name: `Deploy shop ${release}`,
      labels: "production,release",
    });
  const backup = (hoursAgo: number, fails = false) =>
    shop.run("ansible-playbook backup.yml", {
      hoursAgo,
      fails,
      name: "Nightly backup",
      labels: "production,scheduled",
    });
  const nginx = "roles/nginx/templates/nginx.conf.j2";

  await shop.open();
  await shop.run("ansible-playbook site.yml --diff", { hoursAgo: 315, by: BY_HAND });
  shop.edit("inventories/production/hosts.yml", "    cache-legacy:\n", "");
  await shop.commit("Retire the old cache");
  await backup(303);
  await deploy("2.3.0", 290);
  await backup(279);
  await backup(255);
  await deploy("2.3.1", 238);
  await backup(231);

  // The same source fails and then passes: a flaky task. No backup follows, so it is overdue.
  shop.write("machines/db-02/vacuum.lock", "");
  await backup(207, true);
  await backup(206);
  await deploy("2.4.0", 168);

  // A failure and its fix.
  shop.edit(nginx, "    keepalive_timeout 65;\n", "    keepalive_timeout 65;\n    gzip on;\n    gzip_level 5;\n");
  await shop.commit("Compress responses");
  await shop.run("ansible-playbook site.yml --diff --limit web", { hoursAgo: 121, fails: true });
  shop.edit(nginx, "gzip_level", "gzip_comp_level");
  shop.edit(
    "roles/nginx/tasks/main.yml",
    "- name: Check the configuration",
    "# A bad file must stop the play before the handler loads it.\n- name: Check the configuration",
  );
  await shop.commit("Use the directive's real name");
  await shop.run("ansible-playbook site.yml --diff --limit web", { hoursAgo: 120 });

  await shop.run("ansible-playbook site.yml --diff -i inventories/staging", { hoursAgo: 100, labels: "" });

  await shop.run("ansible db -m ping", { hoursAgo: 75, by: BY_HAND });
  // Its migration is slow.
  await deploy("2.5.0", 49);

  await shop.run("ansible-playbook audit.yml", { hoursAgo: 30 });
  await shop.run("ansible-playbook audit.yml -i inventories/staging", { hoursAgo: 29, labels: "" });

  shop.edit(nginx, "TLSv1.1 TLSv1.2", "TLSv1.2 TLSv1.3");
  shop.write("roles/postgres/defaults/main.yml", "postgres_max_connections: 200\npostgres_shared_buffers: 2GB\n");
  await shop.commit("Drop TLS 1.1, and size PostgreSQL for the sale");
  await shop.run("ansible-playbook site.yml --check --diff", {
    hoursAgo: 22,
    labels: "production,review",
    by: BY_HAND,
  });

  // Two hosts have no room for it.
  for (const host of ["web-02", "web-03"]) {
    shop.write(`inventories/production/host_vars/${host}.yml`, "keep_old_packages: true\n");
  }
  await shop.commit("Keep replaced packages on two web servers, for rollbacks");
  shop.write("machines/web-02/disk-full", "12");
  shop.write("machines/web-03/disk-full", "7");
  await shop.run("ansible-playbook patch.yml", {
    hoursAgo: 0,
    name: "Security updates",
    labels: "production,patching",
    fails: true,
  });
}
