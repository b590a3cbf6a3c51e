/** Holds a run's lines until all are there, so that no transaction waits for a slow source. */
import { createCipheriv, createDecipheriv, randomBytes, randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const IN_MEMORY = 4 * 1024 * 1024;
const CHUNK = 256 * 1024;

/** A large run goes to a file. The lines are not scrubbed yet, so the file is encrypted and has no name. */
export class Stage {
  private readonly secret = [randomBytes(32), randomBytes(16)] as const;
  private readonly cipher = createCipheriv("aes-256-ctr", ...this.secret);
  private file: FileHandle | undefined;
  private held = "";

  async add(line: string): Promise<void> {
    this.held += `${line}\n`;
    if (this.held.length < IN_MEMORY) return;
    if (!this.file) {
      const path = join(tmpdir(), `playtrail-${randomUUID()}`);
      this.file = await open(path, "ax+", 0o600);
      await unlink(path);
    }
    await this.file.appendFile(this.cipher.update(this.held, "utf8"));
    this.held = "";
  }

  /** From the start, as often as asked. */
  async *read(): AsyncGenerator<Uint8Array> {
    const decipher = createDecipheriv("aes-256-ctr", ...this.secret);
    const buffer = Buffer.allocUnsafe(this.file ? CHUNK : 0);
    for (let position = 0; this.file; ) {
      const { bytesRead } = await this.file.read(buffer, 0, CHUNK, position);
      if (!bytesRead) break;
      position += bytesRead;
      yield decipher.update(buffer.subarray(0, bytesRead));
    }
    yield Buffer.from(this.held);
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}
