/** Columns of a bulk write in Postgres's binary form for arrays. As text, both sides would escape and parse each value. */
import { storable } from "./driver.ts";

/** Postgres's own numbers for the types. Any other type is sent as text and cast. */
const TYPE_IDS: Record<string, number> = { boolean: 16, bytea: 17, bigint: 20, text: 25 };
const HEAD = 20;

export const sentAs = (type: string): string => (type in TYPE_IDS ? type : "text");

function roomFor(type: string, value: unknown): number {
  if (value === null) return 0;
  if (type === "text") return Buffer.byteLength(String(value)) * (String(value).includes("\0") ? 3 : 1);
  return type === "bytea" ? (value as Buffer).length : 8;
}

/** Returns the number of bytes written. */
function write(array: Buffer, at: number, type: string, value: unknown): number {
  if (type === "text") return array.write(storable(String(value)), at);
  if (type === "bytea") return (value as Buffer).copy(array, at);
  if (type === "boolean") return array.writeUInt8(value ? 1 : 0, at) - at;
  const number = Number(value);
  if (!Number.isInteger(number)) throw new Error(`${number} is no whole number`);
  array.writeInt32BE(Math.floor(number / 2 ** 32), at);
  array.writeUInt32BE(number >>> 0, at + 4);
  return 8;
}

export function binaryArray(columnType: string, values: unknown[]): Buffer {
  const type = sentAs(columnType);
  let room = HEAD;
  for (const value of values) room += 4 + roomFor(type, value ?? null);
  const array = Buffer.allocUnsafe(room);
  // One dimension, which may hold nulls and counts from 1.
  let at = 0;
  for (const number of [1, 1, TYPE_IDS[type] ?? 0, values.length, 1]) at = array.writeInt32BE(number, at);
  for (const value of values) {
    const length = value === null || value === undefined ? -1 : write(array, at + 4, type, value);
    at = array.writeInt32BE(length, at) + Math.max(0, length);
  }
  return array.subarray(0, at);
}
