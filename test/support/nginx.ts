import { readFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../scripts/postgres.ts";
import { nginxProgram } from "../../scripts/system-tools.ts";
import { start } from "./process.ts";
import { scratch } from "./site.ts";

/** Real nginx on loopback with the manual's own configuration, in front of two servers under /playtrail/. */
export async function startNginx(servers: { url: string }[], port?: number) {
  port ??= await freePort();
  const [first, second] = servers.map(({ url }) => new URL(url).host);
  const documented = /```nginx\n(.*?)```/s
    .exec(readFileSync("docs/deployment.md", "utf8"))[1]
    .replace("10.0.0.11:9191", first)
    .replace("10.0.0.12:9191", second)
    .replace("listen 443 ssl;", `listen 127.0.0.1:${port};`)
    .replace(/^\s*ssl_certificate.*$/gm, "");
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const folder = scratch({
    "nginx.conf": `daemon off; master_process off; pid pid; error_log stderr; events {}
      http { access_log off; ${temporary.join(" ")} ${documented} }`,
  });
  const nginx = start(nginxProgram(), ["-p", folder, "-e", "stderr", "-c", join(folder, "nginx.conf")]);
  const url = `http://127.0.0.1:${port}/playtrail`;
  while (!(await fetch(`${url}/healthcheck`).catch(() => null))) {
    if (nginx.child.exitCode !== null) throw new Error(nginx.output.stderr);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  return { url, stop: () => nginx.child.kill() && nginx.done };
}
