import { floorDivide } from '../../../src/columns/calendar.js';
import { scaleOf } from '../../../src/columns/scale.js';
import type { Scalar } from '../../../src/predicate/predicate.js';
import type { PhoenixColumn } from '../schema/layout.js';
import { isTemporal, type PhoenixType } from '../schema/types.js';
import { literalOf, NANOSECONDS_PER_MILLISECOND, tickNanoseconds } from '../sql/literal.js';
import type { Cut } from './key-range.js';

export interface StoredPart {
  readonly type: PhoenixType;
  readonly descending: boolean;
}

export interface CutColumn extends StoredPart {
  readonly column: PhoenixColumn;
}

const WIDTHS: Partial<Record<PhoenixType['base'], number>> = {
  ...{ BOOLEAN: 1, TINYINT: 1, SMALLINT: 2, INTEGER: 4, BIGINT: 8 },
  ...{ FLOAT: 4, DOUBLE: 8, DATE: 8, TIME: 8, TIMESTAMP: 12 },
};
const LONGEST_TEXT = 256;

/** The first column of a key: its bytes as if ascending, filled up if the key is cut short, and what follows it. */
export function takePart(key: Buffer, { type, descending }: StoredPart): { value: Buffer; rest: Buffer } {
  const width = WIDTHS[type.base] ?? (type.base === 'CHAR' || type.base === 'BINARY' ? type.size : undefined);
  // A null ends with a zero in either direction.
  const separator = type.base === 'VARBINARY' ? -1 : key.indexOf(descending && key[0] !== 0 ? 0xff : 0);
  const end = width ?? (separator < 0 ? key.length : separator);
  const value = Buffer.alloc(end);
  key.copy(value, 0, 0, end);
  if (descending) value.forEach((byte, at) => (value[at] = ~byte));
  return { value, rest: key.subarray(width ?? end + 1) };
}

/**
 * A cut at or near a key. Region boundaries need not be real keys, and any value makes a correct cut, so what does not
 * decode is rounded or left off.
 */
export function cutAt(key: Buffer, columns: readonly CutColumn[]): Cut {
  const cut: Scalar[] = [];
  let rest = key;
  for (const part of columns) {
    if (rest.every((byte) => byte === 0)) break;
    const taken = takePart(rest, part);
    const { field, type } = part.column;
    const value = type.array || taken.value.length === 0 ? undefined : decode(taken.value, part.column);
    if (value === undefined || literalOf(value, field.type, type) === undefined) break;
    // Padding orders shorter text differently than Jetway does, so a cut on CHAR has the full length.
    const full = type.base === 'CHAR' ? (value as string).padEnd(type.size!, '!') : value;
    cut.push(full);
    if (full !== value) break;
    rest = taken.rest;
  }
  return cut;
}

function decode(bytes: Buffer, { type, field }: PhoenixColumn): Scalar | undefined {
  switch (type.base) {
    case 'BOOLEAN':
      return bytes[0] !== 0;
    case 'CHAR':
      return /^[ -~]*/.exec(bytes.toString('latin1'))![0].trimEnd() || undefined;
    case 'VARCHAR':
      return (
        /^[^\0\ufffd]*/.exec(bytes.toString('utf8', 0, LONGEST_TEXT).slice(0, type.size))![0].replace(/\p{Cs}/u, '') ||
        undefined
      );
    case 'BINARY':
    case 'VARBINARY':
      return new Uint8Array(bytes);
    case 'FLOAT':
    case 'DOUBLE':
      return decodeFloat(bytes, type.unsigned) || undefined; // Neither zero nor NaN orders as in Jetway.
    default: {
      const { min, max, denominator } = scaleOf(field.type)!;
      let value =
        type.base === 'DECIMAL' ? decodeDecimal(bytes, denominator) : decodeInteger(bytes.subarray(0, 8), type);
      if (isTemporal(type)) {
        const nanoseconds = BigInt(type.base === 'TIMESTAMP' ? Math.min(bytes.readUInt32BE(8), 999_999) : 0);
        value = floorDivide(value * NANOSECONDS_PER_MILLISECOND + nanoseconds, tickNanoseconds(field.type));
      }
      return value >= (type.unsigned ? 0n : min) && value <= max ? value : undefined;
    }
  }
}

const unsignedOf = (bytes: Buffer): bigint => BigInt(`0x${bytes.toString('hex')}`);

function decodeInteger(bytes: Buffer, { unsigned }: PhoenixType): bigint {
  return unsignedOf(bytes) - (unsigned ? 0n : 1n << BigInt(bytes.length * 8 - 1));
}

function decodeFloat(bytes: Buffer, unsigned: boolean): number {
  const bits = bytes.length * 8;
  const top = 1n << BigInt(bits - 1);
  const stored = BigInt.asUintN(bits, unsignedOf(bytes) - 1n);
  const plain = unsigned ? unsignedOf(bytes) % top : BigInt.asUintN(bits, stored >= top ? stored ^ top : ~stored);
  const ieee = Buffer.from(plain.toString(16).padStart(bits / 4, '0'), 'hex');
  return bits === 32 ? ieee.readFloatBE() : ieee.readDoubleBE();
}

/** A byte of sign and exponent, then digits of base 100. */
function decodeDecimal(bytes: Buffer, denominator: bigint): bigint {
  const negative = bytes[0]! < 0x80;
  const digits = [...bytes.subarray(1)]
    .map((byte) => (negative ? 101 - byte : byte - 1))
    .filter((d) => d >= 0 && d < 100);
  const exponent = (negative ? 0x3e - bytes[0]! : bytes[0]! - 0xc1) - digits.length + 1;
  const scaled = digits.reduce((sum, digit) => sum * 100n + BigInt(digit), 0n) * denominator * (negative ? -1n : 1n);
  return exponent < 0 ? scaled / 100n ** BigInt(-exponent) : scaled * 100n ** BigInt(exponent);
}

/** Reads HBase's text of bytes, in which what is not printable is `\xNN`. */
export function unescapeKey(text: string): Buffer {
  const plain = text.replace(/\\x([\dA-F]{2})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return Buffer.from(plain, 'latin1');
}
