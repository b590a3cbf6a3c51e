import { setImmediate } from "node:timers/promises";

/** An answer that is made as fast as the client takes it. */
export function streamed(parts: AsyncGenerator<string>, type: string): Response {
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      // SQLite answers at once, so without this pause no other request would get a turn.
      await setImmediate();
      const next = await parts.next();
      if (next.done) controller.close();
      else controller.enqueue(Buffer.from(next.value));
    },
    cancel: async () => void (await parts.return(undefined)),
  });
  return new Response(body, { headers: { "content-type": type } });
}
