/** Bounds the memory of the request bodies that are on their way in, without letting slow ones keep others out. */
import { UserError } from "../../db/model/errors.ts";

const MAX_BYTES = 64 * 1024 * 1024;
/** After this long, an upload gives way when its memory is needed. */
const SLOW_AFTER_MS = 5000;

export const busy = (): UserError => new UserError("The server is busy. Send the batch again shortly.", 429);

/** Oldest first. */
const uploads = new Set<Upload>();
let heldBytes = 0;

export class Upload {
  private readonly started = Date.now();
  private chunks: Uint8Array[] = [];
  private size = 0;
  /** Set while it is being read. */
  private refuse: ((error: UserError) => void) | undefined;

  /** Undefined when the body is larger than `limit`. */
  read(body: AsyncIterable<Uint8Array>, limit: number): Promise<Buffer | undefined> {
    uploads.add(this);
    return new Promise((resolve, reject) => {
      this.refuse = reject;
      this.collect(body, limit).then(resolve, reject);
    });
  }

  private async collect(body: AsyncIterable<Uint8Array>, limit: number): Promise<Buffer | undefined> {
    for await (const chunk of body) {
      if (!uploads.has(this) || this.size + chunk.length > limit) return undefined;
      Upload.makeRoom(this, chunk.length);
      this.chunks.push(chunk);
      this.size += chunk.length;
      heldBytes += chunk.length;
    }
    this.refuse = undefined;
    return Buffer.concat(this.chunks.splice(0));
  }

  private static makeRoom(newcomer: Upload, bytes: number): void {
    for (const upload of uploads) {
      if (heldBytes + bytes <= MAX_BYTES) return;
      if (upload === newcomer || !upload.refuse || Date.now() - upload.started < SLOW_AFTER_MS) continue;
      upload.refuse(busy());
      upload.end();
    }
    if (heldBytes + bytes > MAX_BYTES) throw busy();
  }

  /** Call when its bytes are no longer held. */
  end(): void {
    if (uploads.delete(this)) heldBytes -= this.size;
    this.chunks = [];
  }
}
