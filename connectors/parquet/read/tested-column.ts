import { getBit } from '../../../src/columns/bitmap.js';
import { type Column, rangeBytes, viewOf } from '../../../src/columns/column.js';
import { concatColumns } from '../../../src/columns/concat.js';
import { nullColumn } from '../../../src/columns/constant.js';
import { gather } from '../../../src/columns/gather.js';
import { sliceColumn } from '../../../src/columns/slice.js';
import { takeColumn } from '../../../src/columns/take.js';
import { matchRows } from '../../../src/predicate/filter.js';
import type { Predicate } from '../../../src/predicate/predicate.js';
import type { Budget } from './budget.js';

/** A column that the filter reads. */
export interface TestedColumn {
  /** The predicate reads no other column. */
  match(predicate: Predicate): Uint8Array;
  /** The rows ascend, and there is at least one. */
  take(rows: Uint32Array): Column;
}

export function testedValues(column: Column): TestedColumn {
  return {
    match: (predicate) => matchRows(predicate, column.length, () => column),
    take(rows) {
      const [from, to] = [rows[0]!, rows.at(-1)! + 1];
      // A slice keeps the whole column alive, so a small share is copied.
      const isSlice = to - from === rows.length && rows.length * 2 >= column.length;
      return isSlice ? sliceColumn(column, from, to) : takeColumn(column, rows);
    },
  };
}

/** Tests each of the dictionary's values once, and looks up only the rows that are taken. */
export function testedCodes(codes: Column, values: Column, budget: Budget): TestedColumn {
  const dictionary = codes.validity ? concatColumns([values, nullColumn(values.type, 1)]) : values;
  if (codes.validity) codeNulls(viewOf(codes, Uint32Array), codes.validity, values.length);
  return {
    match: (predicate) =>
      gather(
        matchRows(predicate, dictionary.length, () => dictionary),
        1,
        viewOf(codes, Uint32Array),
      ),
    take(rows) {
      const taken = viewOf(takeColumn({ ...codes, validity: undefined }, rows), Uint32Array);
      budget.spend(dictionary.offsets ? sizeOf(dictionary.offsets, taken) : rows.length * rangeBytes(values, 0, 1));
      return takeColumn(dictionary, taken);
    },
  };
}

function codeNulls(codes: Uint32Array, validity: Uint8Array, code: number): void {
  for (let row = 0; row < codes.length; row++) if (!getBit(validity, row)) codes[row] = code;
}

function sizeOf(offsets: Int32Array, codes: Uint32Array): number {
  let bytes = 4 * codes.length;
  for (let row = 0; row < codes.length; row++) bytes += offsets[codes[row]! + 1]! - offsets[codes[row]!]!;
  return bytes;
}
