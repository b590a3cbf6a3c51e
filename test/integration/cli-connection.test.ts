/** The CLI's way to a server, and following a run over it. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { afterEach, beforeEach, expect, test } from "vitest";
import { GATE, openGate, play, project, startAnsible } from "../support/ansible.ts";
import { selfSigned } from "../support/certificates.ts";
import { RunBuilder } from "../support/events.ts";
import { Site, scratch } from "../support/site.ts";

let site;
const mocks = [];
beforeEach(async () => {
  site = await Site.create();
});
afterEach(async () => {
  for (const mock of mocks.splice(0)) mock.close().closeAllConnections();
  await site.close();
});

async function listening(server, scheme = "http") {
  mocks.push(server);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return `${scheme}://127.0.0.1:${server.address().port}`;
}
const list = (args, env = {}) => site.cli(["playbook", "list", "-f", "value", "-c", "id", ...args], { env });
const EMPTY = '{"count": 0, "next": null, "results": []}';

test("a token or a login gets in, from a flag, the environment or a file", async () => {
  await new RunBuilder().end().into(await site.store());
  const token = (await site.cli(["token", "create", "--role", "read"])).stdout;
  const { url } = await site.serve();
  const file = join(scratch({ token: `\ufeff${token.trim()}\r\n` }), "token");
  expect((await list(["--server", url])).stderr).toContain(
    "This server needs a login. Set PLAYTRAIL_TOKEN, or give --username and --password.\n",
  );
  const { stderr } = await site.cli(["import", url]);
  expect(stderr).toMatch(/This server needs a login\. [^.]*--source-token/);
  expect(stderr).not.toContain("PLAYTRAIL_TOKEN");
  expect((await list(["--server", `${url}/api/v1/`, "--token", token.trim()])).stdout).toBe("1\n");
  expect((await list(["--client", "http"], { PLAYTRAIL_URL: url, PLAYTRAIL_TOKEN_FILE: file })).stdout).toBe("1\n");
  expect(
    (await list(["--username", "any", "--password", token.trim()], { PLAYTRAIL_URL: url, PLAYTRAIL_TOKEN: "stale" }))
      .stdout,
  ).toBe("1\n");
  expect((await list(["--client", "offline"], { PLAYTRAIL_URL: url })).stdout).toBe("1\n");
  expect(await site.cli(["playbook", "delete", "1", "--server", url, "--token", token.trim()])).toMatchObject({
    code: 1,
  });
});

test("a private certificate authority and a client certificate", async () => {
  const folder = scratch();
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  execFileSync(
    "openssl",
    ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", "key", "-out", "cert", ...subject],
    { cwd: folder, stdio: "ignore" },
  );
  const [cert, key] = [join(folder, "cert"), join(folder, "key")];
  const tls = { cert: readFileSync(cert), key: readFileSync(key), ca: readFileSync(cert), requestCert: true };
  const url = await listening(
    https.createServer(tls, (_request, reply) => reply.end(EMPTY)),
    "https",
  );
  const own = ["--server", url, "--ssl-cert", cert, "--ssl-key", key];
  expect((await list(own)).stderr).toMatch(/self.signed certificate.*PLAYTRAIL_CA_FILE/);
  expect(await list(["--server", url, "--ssl-ca", cert])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("PLAYTRAIL_CERT_FILE"),
  });
  expect((await list(["--server", url, "--ssl-ca", key])).stderr).toMatch(/PLAYTRAIL_CA_FILE.* PEM/);
  expect((await site.cli(["import", url])).stderr).toContain("Set --source-ca");
  const plain = await listening(http.createServer(), "https");
  expect((await list(["--server", plain])).stderr).toMatch(/does not speak TLS. In PLAYTRAIL_URL/);
  expect((await list([...own, "--insecure"])).code).toBe(0);
  expect(
    (
      await list([], {
        PLAYTRAIL_URL: url,
        PLAYTRAIL_CA_FILE: cert,
        PLAYTRAIL_CERT_FILE: cert,
        PLAYTRAIL_KEY_FILE: key,
      })
    ).code,
  ).toBe(0);
});

test("https_proxy is used, with its login and the server's own authority, unless no_proxy exempts the server", async () => {
  const { cert, key } = selfSigned("localhost");
  const tls = { cert: readFileSync(cert), key: readFileSync(key) };
  const direct = await listening(
    https.createServer(tls, (_request, reply) => reply.end(EMPTY)),
    "https",
  );
  const { port } = new URL(direct);
  const tunnels = [];
  const proxy = http.createServer().on("connect", (request, socket) => {
    tunnels.push([request.url, request.headers["proxy-authorization"]]);
    if (!request.headers["proxy-authorization"]) return socket.end("HTTP/1.1 407 Login\r\n\r\n");
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(socket, connect(Number(port), "127.0.0.1"), socket, () => {});
  });
  const address = await listening(proxy);
  const env = { PLAYTRAIL_URL: `https://localhost:${port}`, https_proxy: address.replace("//", "//ada:secret@") };
  const trusting = { ...env, PLAYTRAIL_CA_FILE: cert };

  expect(await list([], { ...trusting, no_proxy: "localhost" })).toMatchObject({ code: 0 });
  expect(tunnels).toEqual([]);
  expect(await list([], trusting)).toMatchObject({ code: 0 });
  expect(tunnels).toEqual([[`localhost:${port}`, `Basic ${btoa("ada:secret")}`]]);
  const { stderr } = await list([], env);
  expect(stderr).toMatch(/https_proxy is http:\/\/127.0.0.1.*PLAYTRAIL_CA_FILE/);
  expect(stderr).not.toContain("secret");
  expect((await list([], { ...trusting, https_proxy: address })).stderr).toMatch(/https_proxy is .*407/);
});

test("a server that is silent, moved or something else is named as such, and a source never sees the token", async () => {
  const seen = [];
  const url = await listening(
    http.createServer((request, reply) => {
      seen.push(request.headers.authorization);
      if (request.url.startsWith("/moved")) reply.writeHead(302, { location: "/login" }).end();
      else if (request.url.startsWith("/page")) reply.end("<html>");
      else if (request.url.startsWith("/ara")) reply.end(EMPTY);
    }),
  );
  expect((await list(["--server", url, "--timeout", "0.2"])).stderr).toMatch(/no answer in 0.2 seconds/);
  expect((await list(["--server", `${url}/moved`])).stderr).toMatch(/status 302, pointing to \/login/);
  expect((await list(["--server", `${url}/page`])).stderr).toMatch(/did not answer with JSON/);
  seen.length = 0;
  await site.cli(["import", `${url}/ara`], {
    env: { PLAYTRAIL_TOKEN: "ours", ARA_API_USERNAME: "ada", ARA_API_PASSWORD: "pw" },
  });
  expect(new Set(seen)).toEqual(new Set([`Basic ${btoa("ada:pw")}`]));
});

test("watch follows a real run with no server, and exits with 3 when it fails", async () => {
  const watching = site.start(["playbook", "watch", "--next"]);
  await expect.poll(() => watching.output.stderr).toContain("Waiting");
  const folder = project({
    "site.yml": play([{ name: "Greet", debug: {} }, GATE, { name: "Stop", fail: { msg: "No more" } }]),
  });
  const running = startAnsible(site, folder, ["ansible-playbook", "site.yml"]);
  await expect.poll(() => watching.output.stdout).toMatch(/Greet\n( {2}ok +web\d .*\n){2}/);
  openGate(folder);
  const [{ code, stdout }] = await Promise.all([watching.done, running.done]);
  expect(stdout).toMatch(
    /Stop\n( {2}failed +web\d .*\n +No more\n){2}\nPlaybook 1 failed after .* ok=3 {2}failed=2\n$/,
  );
  expect(code).toBe(3);
});

test("watch outlasts a server's restart, and prints each result once", async () => {
  const [store, server] = [await site.store(), await site.serve()];
  const live = new RunBuilder().task("First").result("web1");
  await live.into(store);
  const watching = site.start(["playbook", "watch", "--server", server.url]);
  await expect.poll(() => watching.output.stdout).toContain("web1");
  await server.stop("SIGKILL");
  await expect.poll(() => watching.output.stderr).toContain("Trying again");
  await live.result("web2", "changed").end().into(store);
  await site.serve({ port: Number(new URL(server.url).port) });
  const { code, stdout } = await watching.done;
  expect([code, stdout.match(/First|web\d|completed/g)]).toEqual([0, ["First", "web1", "web2", "completed"]]);
});
