import { bytesOf, type Column, rangeBytes } from '../../../../src/columns/column.js';
import { byteWidth } from '../../../../src/columns/data-type.js';
import type { BitmapKind } from '../../format/constants.js';
import { arena } from '../kernels/arena.js';
import { ROW_MARKERS } from './bitmaps.js';
import type { Cursor } from '../../format/cursor.js';
import type { Indexed } from './indexed.js';

/** What the reader of one column is opened from. */
export interface ColumnSource {
  readonly body: Cursor;
  readonly bitmaps: BitmapKind;
  innerFile(name: string): Cursor;
  /** Keeps the column's dictionary for later pieces of the same segment. */
  remember(decode: () => Column): Column;
}

interface Sized {
  /** The rows, where the column states them. */
  readonly length?: number;
  /** An estimate, to choose the rows of a piece. */
  readonly bytesPerRow: number;
  /** The furthest end up to which the rows take no more than `bytes`, and at least one row. */
  fit?(start: number, end: number, bytes: number): number;
}

export interface PlainReader extends Sized {
  read(start: number, end: number): Column;
}

export interface DictionaryReader extends Sized {
  readonly dictionary: Column;
  ids(start: number, end: number): Int32Array;
  /** Sets `mask[row - start]` for the rows with this id. Absent if the column has no bitmap index. */
  readonly markRows?: (id: number, mask: Uint8Array, start: number) => void;
}

export type ColumnReader = PlainReader | DictionaryReader;

/** A few huge values in a dictionary must not shrink every piece. */
const MOST_ESTIMATED_BYTES = 256;

export function dictionaryReader(
  dictionary: Column,
  readIds: (start: number, end: number) => Int32Array,
  index?: { readonly bitmaps: Indexed; readonly kind: BitmapKind },
): DictionaryReader {
  let last: { start: number; ids: Int32Array } | undefined;
  const ids = (start: number, end: number): Int32Array => {
    if (!last || start < last.start || end > last.start + last.ids.length) {
      last = { start, ids: checkIds(readIds(start, end), dictionary.length) };
    }
    return last.ids.subarray(start - last.start, end - last.start);
  };
  const markRows =
    index &&
    ((id: number, mask: Uint8Array, start: number) =>
      ROW_MARKERS[index.kind](index.bitmaps.element(id).rest(), mask, start));
  if (!dictionary.offsets) return { dictionary, ids, markRows, bytesPerRow: byteWidth(dictionary.type) };
  const sizeOf = sizerOf(dictionary);
  const fit = (start: number, end: number, bytes: number): number => {
    if (longestOf(dictionary) * (end - start) <= bytes) return end;
    const rows = ids(start, end);
    return fitRows(start, end, bytes, (row) => sizeOf(rows[row - start]!));
  };
  return { dictionary, ids, markRows, fit, bytesPerRow: averageBytes(dictionary) };
}

export function averageBytes(dictionary: Column): number {
  return Math.min(MOST_ESTIMATED_BYTES, rangeBytes(dictionary, 0, dictionary.length) / dictionary.length || 4);
}

export function fitRows(start: number, end: number, bytes: number, sizeOf: (row: number) => number): number {
  let row = start + 1;
  for (bytes -= sizeOf(start); row < end && (bytes -= sizeOf(row)) >= 0;) row++;
  return row;
}

/** For a reader that knows where each row starts. */
export function fitByOffsets(start: number, end: number, bytes: number, startOf: (row: number) => number): number {
  const limit = startOf(start) + bytes;
  while (end > start + 1 && startOf(end) > limit) end = start + Math.ceil((end - start) / 2);
  return end;
}

export function checkIds(ids: Int32Array, count: number): Int32Array {
  arena.scoped(() => {
    const start = arena.put(bytesOf(ids));
    if (arena.kernels.anyOutside(start, start + ids.byteLength, count)) {
      throw new RangeError('a row points outside its dictionary');
    }
  });
  return ids;
}

function sizerOf(dictionary: Column): (id: number) => number {
  const offsets = dictionary.offsets!;
  return dictionary.children ? (id) => rangeBytes(dictionary, id, id + 1) : (id) => 4 + offsets[id + 1]! - offsets[id]!;
}

const longestValues = new WeakMap<Column, number>();

function longestOf(dictionary: Column): number {
  let longest = longestValues.get(dictionary);
  if (longest === undefined) {
    const sizeOf = sizerOf(dictionary);
    longest = 0;
    for (let id = 0; id < dictionary.length; id++) longest = Math.max(longest, sizeOf(id));
    longestValues.set(dictionary, longest);
  }
  return longest;
}
