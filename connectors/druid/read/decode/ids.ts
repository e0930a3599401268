import { arena } from '../kernels/arena.js';
import { openFixedValues } from './blocks.js';
import type { Cursor } from '../../format/cursor.js';
import { expectVersion } from './refusal.js';

export type IdReader = (start: number, end: number) => Int32Array;

/** Lists of ids. `offsets(start, end)` gives positions in `ids`, of which a row needs its own and the next. */
export interface IdLists {
  readonly offsets: IdReader;
  readonly ids: IdReader;
}

/** Little-endian ids in blocks. The header names their width unless it is given. */
export function openCompressedIds(cursor: Cursor, givenWidth?: number): IdReader {
  expectVersion(cursor.u8(), [2], 'compressed ids');
  const width = checkWidth(givenWidth ?? cursor.u8());
  const [length, perBlock] = [cursor.i32(), cursor.i32()];
  const values = openFixedValues(cursor, cursor.u8(), { length, perBlock, width });
  return (start, end) => {
    const bytes = values.read(start, end);
    return arena.scoped(() => {
      const ids = arena.allocate(4 * (end - start));
      arena.kernels.widen(arena.put(bytes), width, ids, ids + 4 * (end - start));
      return arena.words(ids, end - start).slice();
    });
  };
}

export function openCompressedLists(cursor: Cursor): IdLists {
  const version = expectVersion(cursor.u8(), [2, 3], 'multi-value ids');
  return { offsets: openCompressedIds(cursor, version === 3 ? 4 : undefined), ids: openCompressedIds(cursor) };
}

export function openPlainIds(cursor: Cursor): IdReader {
  expectVersion(cursor.u8(), [0], 'plain ids');
  const width = checkWidth(cursor.u8());
  return bigEndianIds(cursor.part(cursor.i32()), width);
}

export function openPlainLists(cursor: Cursor): IdLists {
  expectVersion(cursor.u8(), [1], 'plain multi-value ids');
  const width = checkWidth(cursor.u8());
  const rest = cursor.part(cursor.i32());
  const byteEnds = bigEndianIds(rest.part(4 * rest.i32()), 4);
  const offsets = (start: number, end: number): Int32Array => {
    const bytes = new Int32Array(end - start);
    bytes.set(byteEnds(Math.max(start - 1, 0), end - 1), start === 0 ? 1 : 0);
    return bytes.map((position) => position / width);
  };
  return { offsets, ids: bigEndianIds(rest, width) };
}

function bigEndianIds(values: Cursor, width: number): IdReader {
  return (start, end) => {
    const bytes = values.peek(start * width, (end - start) * width);
    const ids = new Int32Array(end - start);
    for (let row = 0; row < ids.length; row++) ids[row] = bytes.readUIntBE(row * width, width);
    return ids;
  };
}

function checkWidth(width: number): number {
  if (width < 1 || width > 4) throw new RangeError(`ids cannot be ${width} bytes wide`);
  return width;
}
