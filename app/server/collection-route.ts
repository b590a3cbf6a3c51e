/** The callback as a tarball for `ansible-galaxy collection install`, so that controllers need no Node. */
import { hash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Header } from "tar/header";
import { parse as parseYaml } from "yaml";
import { packagePath } from "../../db/package.ts";
import { router } from "../api/router.ts";

const BLOCK = 512;

interface Entry {
  name: string;
  /** Null for a folder. */
  data: Buffer | null;
}

const listed = ({ name, data }: Entry) => ({
  name,
  ftype: data ? "file" : "dir",
  chksum_type: data && "sha256",
  chksum_sha256: data && hash("sha256", data),
  format: 1,
});

const jsonEntry = (name: string, value: object): Entry => ({ name, data: Buffer.from(JSON.stringify(value, null, 1)) });

function tarOf(entries: Entry[]): Buffer {
  const blocks = entries.flatMap(({ name, data }) => {
    const size = data?.length ?? 0;
    const head = Buffer.alloc(BLOCK);
    new Header({
      path: name,
      size,
      type: data ? "File" : "Directory",
      mode: data ? 0o644 : 0o755,
      mtime: new Date(0),
    }).encode(head);
    return [head, data ?? Buffer.alloc(0), Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK)];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]));
}

/** What `ansible-galaxy collection build` would make of the folder. */
function buildCollection(): Buffer {
  const folder = packagePath("callback");
  const entries = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => !/(^|\/)(__pycache__|\.)|^galaxy\.yml$/.test(name))
    .sort()
    .map((name) => ({ name, data: statSync(join(folder, name)).isFile() ? readFileSync(join(folder, name)) : null }));
  const files = jsonEntry("FILES.json", { files: [{ name: ".", data: null }, ...entries].map(listed), format: 1 });
  const info = { dependencies: {}, ...parseYaml(readFileSync(join(folder, "galaxy.yml"), "utf8")) };
  const manifest = jsonEntry("MANIFEST.json", { collection_info: info, file_manifest_file: listed(files), format: 1 });
  return tarOf([manifest, files, ...entries]);
}

let tarball: Buffer | undefined;

export const collectionRoute = router().get("/api/v1/collection/playtrail-recorder.tar.gz", () => {
  tarball ??= buildCollection();
  return new Response(new Uint8Array(tarball), { headers: { "content-type": "application/gzip" } });
});
