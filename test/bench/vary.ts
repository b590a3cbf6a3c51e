/** Makes one recorded result another host's, in another run. */
import { hash } from "node:crypto";
import { SEED_HOST } from "./seeds.ts";

/** Repeatable numbers from 0 to 1 (Park and Miller's generator). */
export function randomFrom(seed) {
  let state = (seed * 7919 + 104729) % 2147483647;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

const noise = (text, length, encoding: "hex" | "base64" = "hex") =>
  Array.from({ length: Math.ceil(length / 80) }, (_, at) => hash("sha512", `${text} ${at}`, encoding).slice(0, 80))
    .join("")
    .slice(0, length);

const otherDigits = (text, random) =>
  text.replace(
    /\d{2,}/g,
    (digits) =>
      digits[0] +
      String(random())
        .slice(4, 3 + digits.length)
        .padEnd(digits.length - 1, "0"),
  );

const GAUGE = /^(free|used|(block|inode|size)_(available|used)|ansible_(memfree_mb|uptime_seconds)|1m|5m|15m|atime)$/;
const OWN_NUMBER = /^(inode|mtime|ctime)$/;
const OWN_TEXT =
  /^(ansible_(machine_id|product_uuid|product_serial|ssh_host_key_\w+_public)|macaddress|uuid|checksum|md5sum)$/;

/** `release` changes when the host's files do. With `volatile`, the numbers in the output differ each time. */
export function vary(content, { host, number, release, at, took, volatile, random }) {
  const moment = (time) =>
    `${new Date(time).toISOString().slice(0, 23).replace("T", " ")}${String(random()).slice(4, 7)}`;
  const text = (key, value) => {
    if (key === "start" || key === "end") return moment(key === "start" ? at : at + took);
    if (key === "delta") return `0:${moment(took).slice(14)}`;
    if (OWN_TEXT.test(key))
      return noise(
        `${host} ${value} ${/sum/.test(key) ? release : ""}`,
        value.length,
        /ssh/.test(key) ? "base64" : "hex",
      );
    if (/^ansible_(hostname|nodename|fqdn)$/.test(key)) return host;
    if (volatile && key === "stdout") return otherDigits(value, random).replaceAll(SEED_HOST, host);
    return value
      .replace(/ansible-(tmp|local)-[^/]+(\/tmp\w+)?/, (name) => otherDigits(name, random))
      .replace(/^(?!127|255)\d+\.\d+\.\d+\.\d+$/, `10.${20 + (number >> 8)}.${number & 255}.${1 + (value.length % 7)}`)
      .replaceAll(SEED_HOST, host);
  };
  const walk = (key, value) => {
    if (typeof value === "string") return text(key, value);
    if (typeof value === "number" && GAUGE.test(key))
      return Number((value * (0.7 + random() * 0.3)).toFixed(Number.isInteger(value) ? 0 : 4));
    if (typeof value === "number" && OWN_NUMBER.test(key)) return value - number * 131 + release * 86400;
    if (Array.isArray(value)) return value.map((item) => walk("", item));
    if (!value || typeof value !== "object") return value;
    if (key === "ansible_date_time")
      return Object.fromEntries(Object.entries(value).map(([name, part]) => [name, otherDigits(part, random)]));
    const varied = Object.fromEntries(Object.entries(value).map(([name, item]) => [name, walk(name, item)]));
    if (varied.stdout && varied.stdout_lines) varied.stdout_lines = varied.stdout.split("\n");
    return varied;
  };
  return walk("", content);
}
