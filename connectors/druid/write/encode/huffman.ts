import { bytesOf } from '../../../../src/columns/column.js';
import { arena } from '../kernels/arena.js';
import { MOST_CODE_BITS } from '../kernels/huffman.js';

const END_OF_BLOCK = 256;
const SAMPLE = { every: 8192, bytes: 512 } as const;
/** The order in which a block's header gives the lengths of the codes for code lengths. */
const HEADER_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const MOST_HEADER_BYTES = 160;

/**
 * Deflates bytes without looking for repeats, unless a sample says that they would keep more than `mostRatio` of their
 * size. zlib takes ten times as long for the same. The result ends on a whole byte and not as the last block, and
 * lasts until the arena's next use.
 */
export function deflateLiterals(bytes: Uint8Array, mostRatio: number): Uint8Array | undefined {
  return arena.scoped(() => {
    const input = arena.put(bytes);
    const counts = sampleCounts(input, bytes.length);
    const lengths = codeLengths([...counts, 0]);
    const sampledBits = counts.reduce((sum, count, byte) => sum + count * lengths[byte]!, 0);
    if (sampledBits > 8 * mostRatio * counts.reduce((sum, count) => sum + count)) return undefined;
    const codes = canonicalCodes(lengths);
    const table = arena.put(bytesOf(Int32Array.from(codes, (code, symbol) => code | (lengths[symbol]! << 16))));
    const room = MOST_HEADER_BYTES + 2 * bytes.length;
    const start = arena.allocate(room);
    const out = new BitWriter(arena.bytes(start, room));
    writeHeader(out, lengths);
    const whole = bytes.length & ~3;
    out.position = arena.kernels.encodeBytes(input, input + whole, table, start, out.position);
    for (const symbol of [...bytes.subarray(whole), END_OF_BLOCK]) out.put(codes[symbol]!, lengths[symbol]!);
    // An empty stored block reaches the end of a byte.
    out.put(0, 3);
    out.put(0, -out.position & 7);
    out.put(0xffff0000, 32);
    return arena.bytes(start, out.position / 8);
  });
}

function sampleCounts(input: number, length: number): number[] {
  const counters = arena.put(new Uint8Array(4 * 256));
  for (let at = 0; at < length; at += SAMPLE.every) {
    arena.kernels.countBytes(input + at, input + Math.min(length, at + SAMPLE.bytes), counters);
  }
  return [...arena.words(counters, 256)];
}

/** Every symbol gets a code. Rare ones count as ever less rare, until no code is too long. */
function codeLengths(counts: readonly number[], least = 1): number[] {
  const leaves = counts.map((count, symbol) => ({ weight: Math.max(count, least), symbols: [symbol] }));
  leaves.sort((a, b) => a.weight - b.weight);
  const [joined, lengths] = [[] as typeof leaves, counts.map(() => 0)];
  const lightest = (): (typeof leaves)[number] =>
    ((leaves[0]?.weight ?? Infinity) <= (joined[0]?.weight ?? Infinity) ? leaves : joined).shift()!;
  while (leaves.length + joined.length > 1) {
    const [left, right] = [lightest(), lightest()];
    const symbols = left.symbols.concat(right.symbols);
    for (const symbol of symbols) lengths[symbol]!++;
    joined.push({ weight: left.weight + right.weight, symbols });
  }
  return Math.max(...lengths) <= MOST_CODE_BITS ? lengths : codeLengths(counts, 4 * least);
}

function canonicalCodes(lengths: readonly number[]): number[] {
  const codes = lengths.map(() => 0);
  for (let length = 1, code = 0; length <= MOST_CODE_BITS; length++, code *= 2) {
    for (let symbol = 0; symbol < lengths.length; symbol++) {
      if (lengths[symbol] === length) codes[symbol] = reversed(code++, length);
    }
  }
  return codes;
}

/** Deflate sends a code from its highest bit, and all else from the lowest. */
function reversed(code: number, length: number): number {
  let result = 0;
  for (let bit = 0; bit < length; bit++) result = (result << 1) | ((code >>> bit) & 1);
  return result;
}

/** A block with codes of its own: 257 for literals, and two for distances, which it never uses. */
function writeHeader(out: BitWriter, lengths: readonly number[]): void {
  out.put(0b100, 3);
  out.put(lengths.length - 257, 5);
  out.put(2 - 1, 5);
  out.put(HEADER_ORDER.length - 4, 4);
  for (const symbol of HEADER_ORDER) out.put(symbol < 16 ? 4 : 0, 3);
  for (const length of [...lengths, 1, 1]) out.put(reversed(length, 4), 4);
}

/** The bits of the current byte from `position` on are always zero. */
class BitWriter {
  position = 0;

  constructor(private readonly bytes: Uint8Array) {
    bytes[0] = 0;
  }

  put(value: number, bits: number): void {
    for (let bit = 0; bit < bits; bit++) {
      this.bytes[this.position >>> 3]! |= ((value >>> bit) & 1) << (this.position & 7);
      if (++this.position % 8 === 0) this.bytes[this.position >>> 3] = 0;
    }
  }
}
