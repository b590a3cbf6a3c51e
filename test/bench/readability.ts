/** How much ordinary text is hidden by mistake, on text that this machine has. */
import { execSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ansibleBin } from "../../scripts/toolbox.ts";
import { ansible, play, project, spooledEvents } from "../support/ansible.ts";
import { Planted } from "../support/planted.ts";
import { Site } from "../support/site.ts";
import { figure, table } from "./measure.ts";

/** None of it should hold a secret, so every marker counts as a mistake. */
const TEXTS = {
  "Configuration files": `find /etc -type f -perm -o=r -size -64k \\( -name '*.conf' -o -name '*.cfg' -o -name '*.ini' -o -name '*.cnf' -o -name '*.defs' -o -path '/etc/pam.d/*' -o -path '/etc/default/*' \\) | sort | xargs cat; cat /etc/passwd /etc/group /etc/services`,
  "Package lists and logs": "dpkg -l; tail -n 3000 /var/log/dpkg.log; tail -n 3000 /var/log/apt/term.log",
  "Listings and help":
    "ls -l /usr/bin /usr/lib /etc; df; mount; for name in curl git tar wget gpg openssl psql; do $name --help; done",
  "Ansible's documentation": `${ansibleBin("newest")}/ansible-doc apt service user file copy unarchive cron git uri get_url`,
};

const VARIABLES = `site_domain: example.org
deploy_user: deploy
admin_user: admin
db_engine: postgresql
db_port: 5432
db_password: <<password>>
log_dir: /var/log
stage: production
arch: amd64
release: bookworm
admin_groups: [adm, docker, users]
login_shell: /bin/bash
backup_type: file
on_change: restart
packages: [nginx, git, curl, openssl, python3]
description: The storefront that handles authentication for our customers
`;

const HIDDEN_TASKS = [
  { package_facts: {} },
  { command: "dpkg -l", register: "installed" },
  { command: "id", register: "account" },
  { command: "ls no-such-file", register: "missing", ignore_errors: true },
  { set_fact: { web: { user: "www-data", root: "/var/www", state: "active", token: "{{ 'Zq8k2x9Lw4' }}" } } },
].map((task) => ({ ...task, no_log: true }));

async function markers(texts: string[], { vault = false, before = [] }) {
  const [site, planted] = [await Site.create(), new Planted()];
  const printing = texts.map((_, number) => ({ command: `cat text${number}` }));
  const folder = project({
    pass: planted.secret("main_vault_password"),
    "group_vars/all.yml": vault ? planted.seal(planted.fill(VARIABLES), "main") : "{}",
    "site.yml": play([...before, ...printing], { hosts: "web1" }),
  });
  for (const [number, text] of texts.entries()) writeFileSync(join(folder, `text${number}`), text);
  const { code, stdout } = await ansible(site, folder, ["ansible-playbook", "site.yml", "--vault-id", "main@pass"]);
  if (code) throw new Error(stdout);
  const results = spooledEvents(site)[0].filter(({ type }) => type === "result");
  const printed = results.slice(-texts.length).map(({ content }) => content.stdout);
  if (process.env.SHOW_HIDDEN)
    console.error(
      printed
        .join("\n")
        .match(/^.*\[redacted:.*$/gm)
        ?.join("\n"),
    );
  return printed.map((text) => text.split("[redacted:").length - 1);
}

export async function readability() {
  const options = { encoding: "utf8", maxBuffer: 2 ** 28, input: "" } as const;
  const texts = Object.values(TEXTS).map((command) => execSync(`(${command}) 2>&1 | cat`, options));
  const columns = [];
  for (const setUp of [{}, { vault: true }, { vault: true, before: HIDDEN_TASKS }]) {
    columns.push(await markers(texts, setUp));
  }
  const lines = texts.map((text) => text.split("\n").length);
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  const row = (name, count, hidden) => [name, figure(count), ...hidden.map((spans) => figure((1000 * spans) / count))];
  table(
    "Spans hidden in 1,000 lines",
    ["Text", "Lines", "No secrets", "An encrypted file of variables", "That and `no_log` tasks"],
    [
      ...Object.keys(TEXTS).map((name, at) =>
        row(
          name,
          lines[at],
          columns.map((column) => column[at]),
        ),
      ),
      row("All", sum(lines), columns.map(sum)),
    ],
  );
}
