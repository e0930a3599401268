import { valueArena as arena } from './arenas.js';
import { ByteReader, pageTooShort } from './byte-reader.js';

/** Decodes Parquet's mix of repeated and bit-packed runs to 32-bit values, and gives their address. */
export function decodeRunsInArena(bytes: Buffer, bitWidth: number, count: number): number {
  if (bitWidth > 32) throw new Error('a page has values of more than 32 bits');
  const [source, target] = [arena.put(bytes), arena.allocate(4 * count)];
  if (!arena.kernels.runs(source, source + bytes.length, bitWidth, target, target + 4 * count)) throw pageTooShort();
  return target;
}

/** For values of at most 8 bits. */
export function decodeRuns(bytes: Buffer, bitWidth: number, count: number): Uint8Array {
  return arena.scoped(() => new Uint8Array(arena.words(decodeRunsInArena(bytes, bitWidth, count), count)));
}

/** Whether the first `count` levels are one run of `level`, as in a page without nulls. */
export function startsWithRun(bytes: Buffer, level: number, count: number): boolean {
  const reader = new ByteReader(bytes);
  for (let seen = 0; seen < count;) {
    const header = reader.unsigned();
    if (header % 2 === 0) {
      if (reader.byte() !== level) return false;
      seen += header / 2;
      continue;
    }
    // Some writers pack even a run.
    if (level !== 1) return false;
    for (let left = (header - 1) / 2; left > 0 && seen < count; left--, seen += 8) {
      const wanted = count - seen >= 8 ? 255 : (1 << (count - seen)) - 1;
      if ((reader.byte() & wanted) !== wanted) return false;
    }
  }
  return true;
}

/** The oldest encoding of levels: no runs, and the highest bit first. */
export function unpackLegacyLevels(bytes: Buffer, bitWidth: number, output: Uint8Array): void {
  for (let at = 0, bit = 0; at < output.length; at++) {
    let level = 0;
    for (const end = bit + bitWidth; bit < end; bit++)
      level = (level << 1) | ((bytes[bit >>> 3]! >> (7 - (bit & 7))) & 1);
    output[at] = level;
  }
}
