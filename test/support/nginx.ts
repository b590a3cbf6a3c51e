import { readFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../scripts/postgres.ts";
import { nginxProgram } from "../../scripts/system-tools.ts";
import { start } from "./process.ts";
import { scratch } from "./site.ts";

export const documentedNginx = () => /```nginx\n(.*?)```/s.exec(readFileSync("docs/deployment.md", "utf8"))[1];

/** Real nginx on loopback with the manual's own configuration, in front of these servers under /playtrail/. */
export async function startNginx(servers: { url: string }[], port?: number) {
  port ??= await freePort();
  const documented = documentedNginx()
    .replace("server 127.0.0.1:9191;", servers.map(({ url }) => `server ${new URL(url).host};`).join(" "))
    .replace("listen 443 ssl;", `listen 127.0.0.1:${port};`)
    .replace(/^\s*ssl_certificate.*$/gm, "");
  return { url: `http://127.0.0.1:${port}/playtrail`, stop: await runNginx(documented, port) };
}

/** Returns a function that stops it, once it listens on `port`. */
export async function runNginx(documented: string, port: number) {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const folder = scratch({
    "nginx.conf": `daemon off; master_process off; pid pid; error_log stderr; events {}
      http { access_log off; ${temporary.join(" ")} ${documented} }`,
  });
  const nginx = start(nginxProgram(), ["-p", folder, "-e", "stderr", "-c", join(folder, "nginx.conf")]);
  // A port for TLS answers too, with an error.
  while (!(await fetch(`http://127.0.0.1:${port}/playtrail/healthcheck`).catch(() => null))) {
    if (nginx.child.exitCode !== null) throw new Error(nginx.output.stderr);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  return () => nginx.child.kill() && nginx.done;
}
