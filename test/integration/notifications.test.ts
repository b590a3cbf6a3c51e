/** Messages on their way to real receivers. */
import { createHmac } from "node:crypto";
import { readFileSync } from "node:fs";
import { afterEach, expect, onTestFinished, test } from "vitest";
import { signatureHeaders } from "../../app/server/notifications/webhook.ts";
import { selfSigned } from "../support/certificates.ts";
import { RunBuilder, smallRun } from "../support/events.ts";
import { startReceiver } from "../support/http.ts";
import { startRelay } from "../support/relay.ts";
import { ENGINES, siteMaker } from "../support/site.ts";
import { startMailServer } from "../support/smtp.ts";

const newSite = siteMaker(afterEach);
const FROM = { PLAYTRAIL_MAIL_FROM: "Playtrail <playtrail@example.org>" };

async function started<Service extends { close(): unknown }>(starting: Promise<Service>) {
  const service = await starting;
  onTestFinished(() => void service.close());
  return service;
}

const post = (server, path, body?) =>
  server.ask(`admin/notifications${path}`, { method: "POST", body: JSON.stringify(body) });

test("a signature is that of the Standard Webhooks example", () => {
  const secret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";
  const headers = signatureHeaders(secret, "msg_p5jXN8AQM9LWM0D4loKWxJek", '{"test": 2432232314}', 1_614_265_330_000);
  expect(headers["webhook-signature"]).toBe("v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=");
});

test.each(ENGINES)("on %s two servers send each message once, and no destination comes out again", async (engine) => {
  const [hook, slack, mail] = [
    await started(startReceiver([500])),
    await started(startReceiver()),
    await started(startMailServer()),
  ];
  const hanging = await started(startRelay());
  hanging.intercept = () => true;
  const site = await newSite(engine, { ...FROM, PLAYTRAIL_SMTP_URL: `smtp://127.0.0.1:${mail.port}` });
  const add = (name, flags, input?) =>
    site.cli(["notification", "add", name, "--project", "shop", ...flags], { input });
  await add("hangs", ["--webhook"], `${hanging.url}/hidden`);
  const secret = (await add("hook", ["--webhook"], `${hook.url}/hidden\n`)).stdout.trim();
  await add("chat", ["--slack"], `${slack.url}/hidden`);
  await add("team", ["--mail", "hidden@example.org,unknown-hidden@example.org"]);
  const servers = await Promise.all([site.serve(), site.serve()]);

  const failing = (project) =>
    new RunBuilder({ project, environment: "production", name: "Deploy\r\nBcc: thief@example.org" })
      .task("Start <!channel>")
      .result("web1", "failed", { msg: "\u001b[31mPort & socket\u001b[0m are tåken" })
      .end().lines;
  await servers[0].post(failing("shop") + failing("billing"));
  await expect.poll(() => [hook.calls.length, slack.calls.length, mail.mails.length]).toEqual([2, 1, 1]);

  const { headers, body } = hook.calls[1];
  const signed = `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${JSON.stringify(body)}`;
  const key = Buffer.from(secret.replace("whsec_", ""), "base64");
  expect(headers["webhook-signature"]).toBe(`v1,${createHmac("sha256", key).update(signed).digest("base64")}`);
  expect(body).toMatchObject({ id: hook.calls[0].body.id, event: "run.failed", count: 1, run: { project: "shop" } });
  expect(slack.calls[0].body.text).toContain("|web1>, Start &lt;!channel&gt;: Port &amp; socket are tåken");
  expect(mail.mails[0]).toMatchObject({
    to: ["hidden@example.org"],
    headers: expect.arrayContaining(["Subject: [shop] Deploy Bcc: thief@example.org #1 failed in production on ctl"]),
    text: expect.stringMatching(/web1, Start <!channel>: Port & socket are tåken\r\nhttp:\S+\/results\/1/),
  });

  const lastOf = async () =>
    (await servers[0].get("admin/notifications")).results.map(({ name, deliveries }) => [name, ...deliveries]);
  await expect.poll(lastOf).toMatchObject([
    ["chat", { state: "sent", attempts: 1 }],
    ["hangs", { state: "waiting" }],
    ["hook", { state: "sent", attempts: 2, error: null }],
    ["team", { state: "sent", error: "the mail server refused 1 of 2 recipients" }],
  ]);
  hanging.close();
  expect(await post(servers[0], "/1/test")).toMatchObject({
    status: 409,
    detail: expect.stringMatching(/refused the connection/),
  });

  const commands = [["notification", "list", "-f", "json"], ["notification", "log", "hangs"], ["audit"], ["export"]];
  const printed = await Promise.all(commands.map(async (args) => (await site.cli(args)).stdout));
  expect(printed[1]).toContain("it refused the connection");
  const written = [...printed, ...servers.map(({ process }) => process.output.stderr)].join();
  for (const part of ["hidden", secret, new URL(hanging.url).host]) expect(written).not.toContain(part);
});

test("a Slack message keeps to 4,000 bytes, with whole links and entities", async () => {
  const slack = await started(startReceiver());
  const server = await (await newSite()).serve();
  await post(server, "", { name: "chat", destination: { kind: "slack", url: slack.url } });
  const long = "<&>😀".repeat(2000);
  const run = new RunBuilder({ name: long, environment: long, controller: long }).task(long);
  for (let at = 0; at < 9; at++) run.result(`${at}${long}`, "failed", { msg: long });
  await server.post(run.end().lines);
  await expect.poll(() => slack.calls).toHaveLength(1);
  const { text } = slack.calls[0].body;
  expect(Buffer.byteLength(text)).toBeLessThanOrEqual(4000);
  expect(text).toMatch(/^:x: <http\S+\/playbooks\/1\|.*> failed/);
  expect(text.replace(/<http[^|<>]+\|([^<>]*)>/g, "$1").replace(/&(amp|lt|gt);/g, "")).not.toMatch(/[<>&]/);
  expect(text.isWellFormed()).toBe(true);
});

test("mail goes through STARTTLS or TLS with a login, and each failure is named", async () => {
  const { cert, key } = selfSigned("localhost");
  const mail = await started(
    startMailServer({ password: "p@ss word", cert: readFileSync(cert), key: readFileSync(key) }),
  );
  const site = await newSite("sqlite", FROM);
  await site.cli(["notification", "add", "team", "--mail", "ops@example.org"]);
  await site.cli(["notification", "add", "typo", "--mail", "unknown@example.org"]);
  const attempt = async (rule, password, env: object = { NODE_EXTRA_CA_CERTS: cert }) => {
    const url = `smtp://ada:${encodeURIComponent(password)}@localhost:${mail.port}`;
    return (await site.cli(["notification", "test", rule], { env: { PLAYTRAIL_SMTP_URL: url, ...env } })).stderr;
  };
  expect(await attempt("team", "p@ss word")).toContain("The test was delivered.");
  expect(mail.mails).toMatchObject([{ to: ["ops@example.org"], secure: true, user: "ada" }]);
  expect(await attempt("team", "wrong")).toContain("the mail server refused the login (535).");
  expect(await attempt("typo", "p@ss word")).toContain("the mail server refused an address (550).");
  expect(await attempt("team", "p@ss word", {})).toContain("its certificate is not trusted.");
  expect(await attempt("team", "", { PLAYTRAIL_SMTP_URL: "" })).toContain("PLAYTRAIL_SMTP_URL is not set.");
  const secure = await started(startMailServer({ secure: true, cert: readFileSync(cert), key: readFileSync(key) }));
  await attempt("team", "", { PLAYTRAIL_SMTP_URL: `smtps://localhost:${secure.port}`, NODE_EXTRA_CA_CERTS: cert });
  expect(secure.mails).toMatchObject([{ secure: true }]);
  mail.close();
  expect(await attempt("team", "p@ss word")).toContain("it refused the connection.");
});

test("the webhook of the settings is a rule, which can be tested, signed and told to count repeats", async () => {
  const hook = await started(startReceiver());
  const site = await newSite("sqlite", {
    PLAYTRAIL_WEBHOOK_URL: hook.url,
    PLAYTRAIL_WEBHOOK_SECRET: `whsec_${"A".repeat(32)}`,
    PLAYTRAIL_WEBHOOK_REPEAT_AFTER: "1h",
  });
  const server = await site.serve();
  expect(await post(server, "/0/test")).toEqual({ sent: true, status: 200 });
  await server.post(smallRun({}, "failed").lines + smallRun({}, "failed").lines);
  await expect
    .poll(() => hook.calls)
    .toMatchObject([{ body: { event: "test" } }, { body: { event: "run.failed", count: 2 } }]);
  expect(hook.calls[1].headers["webhook-signature"]).toMatch(/^v1,/);
  expect((await server.ask("admin/notifications/0", { method: "DELETE" })).detail).toContain("the server's settings");
});

test("a bad rule is named without its destination", async () => {
  const server = await (await newSite()).serve();
  const rule = { name: "Chat", destination: { kind: "slack", url: "https://hooks.example.org/hidden" } };
  expect((await post(server, "", rule)).status).toBe(200);
  for (const [fields, cause] of [
    [{ name: "chat" }, "The rule Chat exists already."],
    [{ destination: { kind: "webhook", url: "file:///hidden" } }, "destination: must be an http:// or https:// URL"],
    [
      { destination: { kind: "mail", to: ["hidden@example.org\r\nRCPT TO:<a@b>"] } },
      "destination: must be mail addresses",
    ],
    [{ destination: { kind: "hidden" } }, "destination: needs a kind"],
    [{ events: ["exploded"] }, "is not one of failed, recovered, overdue, drift, exposed"],
    [{ repeat_after: "1y" }, "repeat_after: must be 0, or a duration from 1s to 7d"],
    [{ project: "shop" }, 'Unrecognized key: "project"'],
  ] as const) {
    const answer = await post(server, "", { ...rule, ...fields });
    expect(answer.detail).toContain(cause);
    expect(JSON.stringify(answer)).not.toContain("hidden");
  }
});
