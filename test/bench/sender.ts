/** Posts as the callback does: with a token, in gzip, and on a new connection each time. */
import { connect } from "node:net";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { Site } from "../support/site.ts";
import { figure, median } from "./measure.ts";

/** A server that needs a login, with the headers of a controller and of a reader. */
export async function lockedServer(engine) {
  const site = await Site.create(engine);
  const tokenOf = async (role) => `Bearer ${(await site.cli(["token", "create", "--role", role])).stdout.trim()}`;
  const [recorder, reader] = [await tokenOf("record"), await tokenOf("read")];
  const server = await site.serve();
  const pid = server.process.child.pid;
  return { site, server, url: server.url, pid, recorder, headers: { authorization: reader } };
}

export function pieceOf(events) {
  const text = events.map((event) => `${JSON.stringify(event)}\n`).join("");
  // A copy, because zlib's output keeps a much larger buffer alive.
  const body = Buffer.from(gzipSync(text, { level: 1 }));
  return { body, results: events.filter(({ type }) => type === "result").length };
}

/** On a bare socket, because the load shares its cores with the server, and an HTTP client costs as much as that. */
function post({ url, recorder }, body: Buffer) {
  const { hostname, port, host } = new URL(url);
  const head = [
    "POST /api/v1/events HTTP/1.1",
    `Host: ${host}`,
    `Authorization: ${recorder}`,
    "Content-Encoding: gzip",
    `Content-Length: ${body.length}`,
    "Connection: close",
  ];
  return new Promise<{ status: number; text: string }>((resolve, reject) => {
    let text = "";
    connect(Number(port), hostname)
      .on("data", (data) => (text += data))
      .on("end", () => resolve({ status: Number(text.split(" ")[1]), text }))
      .on("error", reject)
      .write(Buffer.concat([Buffer.from(`${head.join("\r\n")}\r\n\r\n`), body]));
  });
}

/** Sends the pieces in one request, since gzip streams can be joined. Counts in `tally`, and returns the run's id. */
export async function send(target, pieces, tally = newTally()) {
  const body = Buffer.concat(pieces.map((piece) => piece.body));
  for (;;) {
    const started = performance.now();
    const { status, text } = await post(target, body);
    if (status === 200) {
      tally.replies.push(performance.now() - started);
      for (const { results } of pieces) tally.results += results;
      return Number(/"id":(\d+)/.exec(text)[1]);
    }
    if (status !== 429) throw new Error(text);
    tally.refusals++;
    await setTimeout(1000);
  }
}

export const newTally = () => ({ results: 0, refusals: 0, replies: [] as number[] });

export const sleepUntil = (time) => setTimeout(Math.max(0, time - performance.now()));

export const p95 = (times) => `${figure(median(times, 0.95))} ms`;
