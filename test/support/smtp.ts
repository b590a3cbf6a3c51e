/** A real SMTP server on loopback. */
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";

const unquoted = (body: string) =>
  Buffer.from(
    body.replace(/=\r\n/g, "").replace(/=([0-9A-F]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))),
    "latin1",
  ).toString();

/** It refuses recipients whose address begins with "unknown". With a `password` it asks for a login. */
export async function startMailServer({ password = undefined, ...options }: any = {}) {
  const mails = [];
  const server = new SMTPServer({
    authOptional: password === undefined,
    disableReverseLookup: true,
    closeTimeout: 1,
    disabledCommands: options.cert ? [] : ["STARTTLS"],
    ...options,
    onAuth: (login, _session, done) =>
      login.password === password ? done(null, { user: login.username }) : done(new Error("Wrong password")),
    onRcptTo: ({ address }, _session, done) =>
      done(address.startsWith("unknown") ? new Error(`No ${address} here`) : null),
    async onData(stream, { envelope, secure, user }, done) {
      const [head, ...body] = (await text(stream)).split("\r\n\r\n");
      const headers = head.replace(/\r\n[ \t]+/g, " ").split("\r\n");
      const raw = body.join("\r\n\r\n");
      const decoded = /quoted-printable/.test(head)
        ? unquoted(raw)
        : /base64/.test(head)
          ? Buffer.from(raw, "base64").toString()
          : raw;
      mails.push({ to: envelope.rcptTo.map(({ address }) => address), secure, user, headers, text: decoded });
      done();
    },
  });
  // A client that distrusts the certificate hangs up.
  server.on("error", () => {});
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { port: (server.server.address() as any).port, mails, close: () => server.close() };
}
