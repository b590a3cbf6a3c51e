/** Plants fresh secrets in a copy of a project, and looks for them afterwards. */
import { createCipheriv, createHash, createHmac, pbkdf2Sync, randomBytes, randomInt } from "node:crypto";
import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { project } from "./ansible.ts";

/** Ansible Vault's format 1.2. */
export function encrypt(text: string, password: string, id: string) {
  const salt = randomBytes(32);
  const keys = pbkdf2Sync(password, salt, 10000, 80, "sha256");
  const padding = 16 - (Buffer.byteLength(text) % 16);
  const padded = Buffer.concat([Buffer.from(text), Buffer.alloc(padding, padding)]);
  const cipher = createCipheriv("aes-256-ctr", keys.subarray(0, 32), keys.subarray(64)).update(padded);
  const mac = createHmac("sha256", keys.subarray(32, 64)).update(cipher).digest();
  const body = Buffer.from([salt, mac, cipher].map((part) => part.toString("hex")).join("\n")).toString("hex");
  return `$ANSIBLE_VAULT;1.2;AES256;${id}\n${body.match(/.{1,80}/g).join("\n")}\n`;
}

const LOWER = "abcdefghijklmnopqrstuvwxyz";
const MIXED = `${LOWER}${LOWER.toUpperCase()}0123456789`;
const pick = (alphabet: string, length: number) =>
  Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join("");

/** None needs quoting in YAML or a shell. The letters "qz" keep chance from making a word. */
const SHAPES = [
  () => `${pick(LOWER, 12)}qz`,
  () => `${pick(LOWER, 7)}qz`,
  () => `qZ${pick(MIXED, randomInt(6, 40))}`,
  () => `f${pick("0123456789abcdef", 30)}e`,
  () => `Qz${pick(LOWER, 4)}-${pick("0123456789", 4)}-${pick(LOWER, 6)}`,
  () => `qZ${pick(MIXED, 5)}_${pick(MIXED, 5)}.${pick(MIXED, 6)}`,
];

/** `TEST_SHAPE` gives each secret another of the shapes. */
let nextShape = Number(process.env.TEST_SHAPE ?? 0);

export class Planted {
  readonly secrets = new Map<string, string>();
  private readonly firstShape = nextShape++;

  /** Secrets take the shapes in turn. One whose name begins with `short` has six letters. */
  secret(name: string) {
    const shape = SHAPES[(this.firstShape + this.secrets.size) % SHAPES.length];
    if (!this.secrets.has(name)) this.secrets.set(name, name.startsWith("short") ? `${pick(LOWER, 4)}qz` : shape());
    return this.secrets.get(name);
  }

  /** `<<name>>` becomes a secret, and `<<inline name>>` the same as a `!vault` value. */
  fill(text: string) {
    return text.replace(/<<(inline )?(\w+)>>/g, (_, inline, name) =>
      inline ? `!vault ${JSON.stringify(this.seal(this.secret(name), "main"))}` : this.secret(name),
    );
  }

  seal(text: string, id: string) {
    return encrypt(text, this.secret(`${id}_vault_password`), id);
  }

  /** A file named `*.main` or `*.other` is encrypted with that vault id, and loses the ending. */
  copy(folder: string) {
    const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
    const files = names
      .filter((name) => statSync(join(folder, name)).isFile())
      .map((name) => {
        const text = this.fill(readFileSync(join(folder, name), "utf8"));
        const [, bare, id] = /^(.*)\.(main|other)$/.exec(name) ?? [];
        return id ? [bare, this.seal(text, id)] : [name, text];
      });
    const copy = project(Object.fromEntries(files));
    for (const [name] of files) {
      if (readFileSync(join(copy, name), "utf8").startsWith("#!")) chmodSync(join(copy, name), 0o700);
    }
    return copy;
  }

  /** The names of the secrets that the text holds: as they are, wrapped, in base64 or as a checksum. */
  foundIn(text: string) {
    const unwrapped = text.replace(/\\n/g, "");
    const spellings = (secret) => [
      secret,
      secret.toLowerCase(),
      secret.toUpperCase(),
      Buffer.from(secret).toString("hex"),
      ...["md5", "sha1", "sha256"].flatMap((hash) =>
        [secret, `${secret}\n`].map((data) => createHash(hash).update(data).digest("hex")),
      ),
      ...(secret.length < 8 ? [] : ["", "_", "__"].map((shift) => btoa(shift + secret).slice(4, -4))),
    ];
    const holds = (spelling) => text.includes(spelling) || unwrapped.includes(spelling);
    return [...this.secrets].filter(([, secret]) => spellings(secret).some(holds)).map(([name]) => name);
  }
}
