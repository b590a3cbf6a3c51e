/** A TCP proxy on loopback, which stands for a network that can go wrong. */
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";

/** Returns the wire, whose `url` is `targetUrl` with the proxy's port. */
export async function startWire(targetUrl: string) {
  const { hostname, port } = new URL(targetUrl);
  const links = new Set<{ sockets: Socket[]; dead: boolean }>();
  let silent = false;
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const upstream = connect({ port: Number(port), host: hostname, allowHalfOpen: true });
    const link = { sockets: [client, upstream], dead: silent };
    links.add(link);
    for (const [from, to] of [link.sockets, link.sockets.toReversed()]) {
      from.on("data", (data) => link.dead || to.write(data));
      from.on("end", () => link.dead || to.end());
      from.on("error", () => link.dead || to.destroy());
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const wire = {
    url: targetUrl.replace(`:${port}`, `:${(server.address() as any).port}`),
    /** Open connections carry nothing more and are not closed, as when a firewall has forgotten them. */
    forget() {
      for (const link of links) link.dead = true;
    },
    /** New connections too. */
    silence() {
      silent = true;
      wire.forget();
    },
    /** Breaks all open connections, and carries new ones. */
    reset() {
      silent = false;
      for (const { sockets } of links) for (const socket of sockets) socket.destroy();
      links.clear();
    },
    close() {
      wire.reset();
      server.close();
    },
  };
  return wire;
}
