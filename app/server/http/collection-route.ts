/** The callback as a tarball for `ansible-galaxy collection install`, so that controllers need no Node. */
import { hash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { Header, Pack, ReadEntry } from "tar";
import { parse as parseYaml } from "yaml";
import { packagePath } from "../../../db/package.ts";
import { router } from "../../api/router.ts";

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

function tarOf(entries: Entry[]): Promise<Buffer> {
  const pack = new Pack({ gzip: true, portable: true });
  for (const { name, data } of entries) {
    const type = data ? "File" : "Directory";
    const header = new Header({
      path: name,
      size: data?.length ?? 0,
      type,
      mode: data ? 0o644 : 0o755,
      mtime: new Date(0),
    });
    const entry = new ReadEntry(header);
    pack.write(entry);
    entry.end(data ?? Buffer.alloc(0));
  }
  return pack.end().concat();
}

/** What `ansible-galaxy collection build` would make of the folder. */
function buildCollection(): Promise<Buffer> {
  const folder = packagePath("callback");
  const entries = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => !/(^|\/)(__pycache__|\.)|^galaxy\.yml$|^bundled/.test(name))
    .sort()
    .map((name) => ({ name, data: statSync(join(folder, name)).isFile() ? readFileSync(join(folder, name)) : null }));
  const files = jsonEntry("FILES.json", { files: [{ name: ".", data: null }, ...entries].map(listed), format: 1 });
  const info = { dependencies: {}, ...parseYaml(readFileSync(join(folder, "galaxy.yml"), "utf8")) };
  const manifest = jsonEntry("MANIFEST.json", { collection_info: info, file_manifest_file: listed(files), format: 1 });
  return tarOf([manifest, files, ...entries]);
}

let tarball: Buffer | undefined;

export const collectionRoute = router().get("/api/v1/collection/playtrail-recorder.tar.gz", async () => {
  tarball ??= await buildCollection();
  return new Response(new Uint8Array(tarball), { headers: { "content-type": "application/gzip" } });
});
