import { bytesOf } from '../../../../src/columns/column.js';
import { CODECS, WORD } from '../../format/constants.js';
import { blockedValues, type FixedValues, openBlocks, openFixedValues } from './blocks.js';
import type { Cursor } from '../../format/cursor.js';
import { expectVersion, unknownEncoding } from './refusal.js';

const ENCODINGS = { delta: 0x00, table: 0x01, plain: 0xff } as const;
const WIDTHS = [1, 2, 4, 8, 12, 16, 20, 24, 32, 40, 48, 56, 64];
const ROWS_PER_READ = 8192;

/** Turns packed values, as pairs of words, into the longs that they stand for, in place. */
interface Unpacking {
  readonly bits: number;
  readonly restore: (words: Uint32Array) => void;
}

/** Longs of Druid's `auto` encoding: differences from a base or positions in a table, in as few bits as they need. */
export function openPackedLongs(cursor: Cursor, codec: number, length: number, perBlock: number): FixedValues {
  const encoding = cursor.u8();
  if (encoding === ENCODINGS.plain) return openFixedValues(cursor, codec, { length, perBlock, width: 8 });
  if (encoding !== ENCODINGS.delta && encoding !== ENCODINGS.table) {
    throw unknownEncoding(`the long encoding with the id ${encoding}`);
  }
  expectVersion(cursor.u8(), [1], 'packed longs');
  const { bits, restore } = encoding === ENCODINGS.delta ? readDelta(cursor) : readTable(cursor);
  if (!WIDTHS.includes(bits)) throw unknownEncoding(`longs packed into ${bits} bits`);
  const rows = codec === CODECS.noBlocks ? ROWS_PER_READ : perBlock;
  const countIn = (index: number): number => Math.min(rows, length - index * rows);
  const packedAt =
    codec === CODECS.noBlocks
      ? (index: number) => cursor.peek((index * rows * bits) / 8, Math.ceil((countIn(index) * bits) / 8))
      : openBlocks(cursor, codec, { length, perBlock });
  return blockedValues({ length, perBlock: rows, width: 8 }, (index) => {
    const words = unpack(packedAt(index), bits, countIn(index));
    restore(words);
    return bytesOf(words);
  });
}

function readDelta(cursor: Cursor): Unpacking {
  const [high, low, bits] = [cursor.i32(), cursor.i32() >>> 0, cursor.i32()];
  const restore = (words: Uint32Array): void => {
    for (let at = 0; at < words.length; at += 2) {
      const sum = words[at]! + low;
      words[at] = sum;
      words[at + 1]! += high + (sum >= WORD ? 1 : 0);
    }
  };
  return { bits, restore };
}

function readTable(cursor: Cursor): Unpacking {
  const count = cursor.i32();
  const table = cursor.bytes(8 * count);
  const restore = (words: Uint32Array): void => {
    for (let at = 0; at < words.length; at += 2) {
      const entry = 8 * words[at]!;
      words[at] = table.readUInt32BE(entry + 4);
      words[at + 1] = table.readUInt32BE(entry);
    }
  };
  return { bits: WIDTHS.find((bits) => 2 ** bits >= count)!, restore };
}

function unpack(packed: Uint8Array, bits: number, count: number): Uint32Array {
  if (packed.length * 8 < count * bits) throw new RangeError('a block is too short');
  const padded = new Uint8Array(packed.length + 4);
  padded.set(packed);
  const view = new DataView(padded.buffer);
  const words = new Uint32Array(2 * count);
  for (let row = 0, bit = 0; row < count; row++, bit += bits) {
    const first = view.getUint32(bit >>> 3);
    if (bits <= 32) words[2 * row] = (first << (bit & 7)) >>> (32 - bits);
    else {
      words[2 * row] = view.getUint32((bit + bits - 32) >>> 3);
      words[2 * row + 1] = first >>> (64 - bits);
    }
  }
  return words;
}
