import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { scratch } from "./site.ts";

/** A self-signed certificate for `name`, as the paths of its two files. */
export function selfSigned(name: string, folder = scratch()) {
  const cert = join(folder, `${name}.crt`);
  const key = join(folder, `${name}.key`);
  const subject = ["-subj", `/CN=${name}`, "-addext", `subjectAltName=DNS:${name}`];
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", "-keyout", key, "-out", cert];
  execFileSync("openssl", [...request, ...subject], { stdio: "ignore" });
  return { cert, key };
}
