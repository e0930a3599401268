import { type BitmapKind, CONCISE, ROARING } from '../../format/constants.js';

/** Sets `mask[row - start]` to 1 for each row of the bitmap that the mask covers. */
type RowMarker = (bitmap: Buffer, mask: Uint8Array, start: number) => void;

export const ROW_MARKERS: Readonly<Record<BitmapKind, RowMarker>> = { roaring: markRoaring, concise: markConcise };

function markRange(mask: Uint8Array, from: number, to: number): void {
  if (to > 0) mask.fill(1, Math.max(from, 0), to);
}

function markBits(mask: Uint8Array, first: number, bits: number): void {
  for (; bits !== 0; bits &= bits - 1) {
    const at = first + 31 - Math.clz32(bits & -bits);
    if (at >= 0 && at < mask.length) mask[at] = 1;
  }
}

function markRoaring(bitmap: Buffer, mask: Uint8Array, start: number): void {
  if (bitmap.length === 0) return;
  const cookie = bitmap.readUInt32LE(0);
  const flagged = (cookie & 0xffff) === ROARING.runCookie;
  if (!flagged && cookie !== ROARING.cookie) throw new RangeError('a bitmap is not a roaring bitmap');
  const count = flagged ? (cookie >>> 16) + 1 : bitmap.readUInt32LE(4);
  const keys = flagged ? 4 + Math.ceil(count / 8) : 8;
  let at = keys + (flagged && count < 4 ? 4 : 8) * count;
  for (let container = 0; container < count; container++) {
    const base = bitmap.readUInt16LE(keys + 4 * container) * 65_536 - start;
    const cardinality = bitmap.readUInt16LE(keys + 4 * container + 2) + 1;
    const asRuns = flagged && (bitmap[4 + (container >>> 3)]! >>> (container & 7)) & 1;
    const asBitset = cardinality > ROARING.mostInArray;
    const end = at + (asRuns ? 2 + 4 * bitmap.readUInt16LE(at) : asBitset ? ROARING.bitsetBytes : 2 * cardinality);
    if (base >= mask.length) return;
    if (base + 65_536 <= 0) at = end;
    else if (asRuns) {
      for (at += 2; at < end; at += 4) {
        const first = base + bitmap.readUInt16LE(at);
        markRange(mask, first, first + bitmap.readUInt16LE(at + 2) + 1);
      }
    } else if (asBitset) {
      for (let first = base; at < end; at += 4, first += 32) markBits(mask, first, bitmap.readInt32LE(at));
    } else for (; at < end; at += 2) markBits(mask, base + bitmap.readUInt16LE(at), 1);
  }
}

function markConcise(bitmap: Buffer, mask: Uint8Array, start: number): void {
  for (let at = 0, first = -start; at < bitmap.length && first < mask.length; at += 4) {
    const word = bitmap.readInt32BE(at);
    if (word < 0) {
      if (first > -CONCISE.rows) markBits(mask, first, word & ~CONCISE.literal);
      first += CONCISE.rows;
      continue;
    }
    const end = first + ((word & CONCISE.countMask) + 1) * CONCISE.rows;
    const flipped = ((word >>> 25) & 31) - 1;
    if (word & CONCISE.ones) {
      if (flipped > 0) markRange(mask, first, first + flipped);
      markRange(mask, first + flipped + 1, end);
    } else if (flipped >= 0) markBits(mask, first + flipped, 1);
    first = end;
  }
}
