import { createServer, request } from "node:http";
import { text } from "node:stream/consumers";

export const bearer = (token) => ({ authorization: `Bearer ${token}` });
export const basic = (name, password) => ({
  authorization: `Basic ${Buffer.from(`${name}:${password}`).toString("base64")}`,
});

/** Sends the path and headers exactly as given, which `fetch` does not. */
export function rawRequest(
  url,
  path,
  { body, ...options }: any = {},
): Promise<{ status: number; headers: any; body: string }> {
  return new Promise((resolve, reject) => {
    const answer = async (reply) =>
      resolve({ status: reply.statusCode, headers: reply.headers, body: await text(reply) });
    request(url, { path, agent: false, ...options }, answer)
      .on("error", reject)
      .end(body);
  });
}

/** A webhook's receiver on loopback. It answers with `statuses` in turn, and then with 200. One may be `[status, headers]`. */
export async function startReceiver(statuses = []) {
  const calls = [];
  const server = createServer(async (incoming, reply) => {
    const [status, headers] = [statuses.shift() ?? 200].flat();
    calls.push({ status, at: Date.now(), headers: incoming.headers, body: JSON.parse(await text(incoming)) });
    reply.writeHead(status, headers).end();
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve as () => void));
  const url = `http://127.0.0.1:${(server.address() as any).port}/hook`;
  return { url, calls, close: () => server.close().closeAllConnections() };
}

/** Signs in with the login form, and gives the reply and the headers that carry its session. */
export async function signIn(url, fields) {
  const reply = await fetch(`${url}/api/v1/login`, {
    method: "POST",
    body: new URLSearchParams(fields),
    redirect: "manual",
  });
  const setCookie = reply.headers.get("set-cookie") ?? "";
  return { location: reply.headers.get("location"), setCookie, headers: { cookie: setCookie.split(";")[0] } };
}
