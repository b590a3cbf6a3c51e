import { hash } from "node:crypto";
import { posix } from "node:path";

/** A 48-bit hash: small in an index, and exact as a JavaScript number. Stored, so it must never change. */
export function keyOf(...parts: (string | number | null)[]): number {
  return hash("sha256", JSON.stringify(parts), "buffer").readUIntBE(0, 6);
}

/** A path without the part that differs between checkouts and between machines. */
export function relativePath(path: string, root: string): string {
  const folder = root.endsWith("/") ? root : `${root}/`;
  if (path.startsWith(folder)) return path.slice(folder.length);
  const collection = path.lastIndexOf("/ansible_collections/");
  if (collection !== -1) return path.slice(collection + 1);
  // Without git the root is the playbook's folder, and roles often lie beside it.
  const sibling = path.startsWith(`${posix.dirname(root)}/`) && posix.dirname(root) !== "/";
  return sibling ? posix.relative(root, path) : path;
}

export function rootOf(run: { path: string; root?: string | null }): string {
  return run.root || posix.dirname(run.path);
}

/** One name for a repository's SSH and HTTPS addresses. Empty for a local path. */
export function repositoryOf(remote: string | null): string {
  const address = /^(?:[a-z+]+:\/\/(?:[^/]*@)?([^/:]+)(?::\d+)?\/|(?:[^/@]+@)?([^/:]+):(?!\/\/))(.+)$/i.exec(
    remote ?? "",
  );
  if (!address) return "";
  const path = (address[3] ?? "").replace(/^\/+/, "").replace(/(\.git)?\/?$/, "");
  return `${address[1] ?? address[2]}/${path}`.toLowerCase();
}
