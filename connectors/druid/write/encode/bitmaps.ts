import { bytesOf } from '../../../../src/columns/column.js';
import { type BitmapKind, CONCISE, ROARING } from '../../format/constants.js';
import { arena } from '../kernels/arena.js';
import type { ByteSink, Pieces } from '../../format/byte-sink.js';
import { encodeIndexed } from './indexed.js';

/** Appends the bitmap of `rows[start..end]`, which ascend. No rows take no bytes. */
type BitmapWriter = (rows: Int32Array, start: number, end: number, sink: ByteSink) => void;

export const BITMAP_WRITERS: Readonly<Record<BitmapKind, BitmapWriter>> = {
  roaring: writeRoaring,
  concise: writeConcise,
};

/** One bitmap per id. With `offsets`, row r holds `ids[offsets[r]..offsets[r + 1]]`, repeats included. */
export function encodeBitmapIndex(kind: BitmapKind, ids: Int32Array, idCount: number, offsets?: Int32Array): Pieces {
  return arena.scoped(() => {
    const { rows, starts, ends } = rowsById(ids, idCount, offsets);
    const writeBitmap = BITMAP_WRITERS[kind];
    const write = (id: number, sink: ByteSink): boolean => {
      writeBitmap(rows, starts[id]!, ends[id]!, sink);
      return true;
    };
    return encodeIndexed(idCount, write, { expectedBytes: 16 * idCount + 10 * ids.length });
  });
}

/** The rows of an id are `rows[starts[id]..ends[id]]`. They lie in the arena. */
function rowsById(
  ids: Int32Array,
  idCount: number,
  offsets?: Int32Array,
): Record<'rows' | 'starts' | 'ends', Int32Array> {
  const [items, counters, out] = [arena.put(bytesOf(ids)), arena.allocate(4 * idCount), arena.allocate(ids.byteLength)];
  const [rows, ends] = [arena.words(out, ids.length), arena.words(counters, idCount).fill(0)];
  arena.kernels.findStarts(items, items + ids.byteLength, counters, counters + 4 * idCount);
  const starts = ends.slice();
  if (!offsets) arena.kernels.listRows(items, items + ids.byteLength, counters, out);
  for (let row = 0, index = 0; offsets && index < ids.length; row++) {
    for (; index < offsets[row + 1]!; index++) {
      const id = ids[index]!;
      if (ends[id] === starts[id] || rows[ends[id]! - 1] !== row) rows[ends[id]!++] = row;
    }
  }
  return { rows, starts, ends };
}

// Scratch space for the containers of one bitmap: where each ends, and its runs if they are the smallest form.
const containerEnds = new Int32Array(32_768);
const containerRuns = new Int32Array(32_768);

function writeRoaring(rows: Int32Array, start: number, end: number, sink: ByteSink): void {
  if (start === end) return;
  let count = 0;
  let hasRuns = false;
  for (let index = start; index < end; count++) {
    const first = index;
    const key = rows[index]! >>> 16;
    let runs = 1;
    for (index++; index < end && rows[index]! >>> 16 === key; index++) if (rows[index] !== rows[index - 1]! + 1) runs++;
    const asRuns = 2 + 4 * runs < Math.min(2 * (index - first), ROARING.bitsetBytes);
    containerEnds[count] = index;
    containerRuns[count] = asRuns ? runs : 0;
    hasRuns ||= asRuns;
  }
  // The layout with run flags is also the shorter one for a few containers, as it has no offsets.
  const flagged = hasRuns || count < 4;
  const hasOffsets = count >= 4;
  const origin = sink.length;
  if (flagged) sink.i32le(ROARING.runCookie | ((count - 1) << 16));
  else sink.i32le(ROARING.cookie).i32le(count);
  for (let first = 0; flagged && first < count; first += 8) {
    let flags = 0;
    for (let bit = 0; bit < 8 && first + bit < count; bit++) if (containerRuns[first + bit]) flags |= 1 << bit;
    const at = sink.claim(1);
    sink.bytes[at] = flags;
  }
  const keys = sink.claim((hasOffsets ? 8 : 4) * count);
  for (let container = 0, from = start; container < count; container++) {
    const to = containerEnds[container]!;
    sink.view.setInt32(keys + 4 * container, (rows[from]! >>> 16) | ((to - from - 1) << 16), true);
    if (hasOffsets) sink.view.setInt32(keys + 4 * (count + container), sink.length - origin, true);
    writeContainer(rows, from, to, containerRuns[container]!, sink);
    from = to;
  }
}

function writeContainer(rows: Int32Array, from: number, to: number, runs: number, sink: ByteSink): void {
  if (runs > 0) {
    sink.u16le(runs);
    for (let index = from; index < to;) {
      const first = index;
      for (index++; index < to && rows[index] === rows[index - 1]! + 1;) index++;
      sink.u16le(rows[first]! & 0xffff).u16le(index - first - 1);
    }
  } else if (to - from > ROARING.mostInArray) {
    const at = sink.zeros(ROARING.bitsetBytes);
    const { bytes } = sink;
    for (let index = from; index < to; index++) bytes[at + ((rows[index]! & 0xffff) >>> 3)]! |= 1 << (rows[index]! & 7);
  } else {
    let at = sink.claim(2 * (to - from));
    const { view } = sink;
    for (let index = from; index < to; index++, at += 2) view.setUint16(at, rows[index]! & 0xffff, true);
  }
}

const FULL_BLOCK = 0x7fffffff;

function writeConcise(rows: Int32Array, start: number, end: number, sink: ByteSink): void {
  let nextBlock = 0;
  // The last word, held back because a fill may still grow or absorb it. Zero, a fill of one block, is never written.
  let held = 0;
  for (let index = start; index < end;) {
    const block = (rows[index]! / CONCISE.rows) | 0;
    const base = block * CONCISE.rows;
    let bits = 0;
    for (; index < end && rows[index]! - base < CONCISE.rows; index++) bits |= 1 << (rows[index]! - base);
    const gap = block - nextBlock;
    nextBlock = block + 1;
    if (gap > 0) {
      const heldBits = held & FULL_BLOCK;
      // A literal with one row becomes the flipped bit of the fill that follows it.
      if (held < 0 && (heldBits & (heldBits - 1)) === 0) held = ((32 - Math.clz32(heldBits)) << 25) | gap;
      else {
        if (held !== 0) sink.i32(held);
        held = gap === 1 ? CONCISE.literal : gap - 1;
      }
    } else if (bits === FULL_BLOCK && (held === -1 || held >= CONCISE.ones)) {
      held = held === -1 ? CONCISE.ones | 1 : held + 1;
      continue;
    }
    if (held !== 0) sink.i32(held);
    held = CONCISE.literal | bits;
  }
  if (held !== 0) sink.i32(held);
}
