import { type Column, viewOf } from '../../../../src/columns/column.js';
import { BINARY, byteWidth } from '../../../../src/columns/data-type.js';
import { type Encoded, encodeColumn } from './dictionary.js';

const SIGN = 1 << 31;

/**
 * Word `word` of each number, most significant first, changed so that unsigned order is Java's order of the numbers:
 * -0 below 0, and every NaN equal and last. The value under a null is arbitrary.
 */
export function orderedWord(column: Column, word: number): (row: number) => number {
  const words = viewOf(column, Int32Array);
  if (column.type.kind !== 'float') return word === 0 ? (row) => words[2 * row + 1]! ^ SIGN : (row) => words[2 * row]!;
  const floats = column.type.bits === 32 ? viewOf(column, Float32Array) : viewOf(column, Float64Array);
  const width = column.type.bits / 32;
  return (row) => {
    if (Number.isNaN(floats[row])) return -1;
    const negative = words[width * row + width - 1]! >> 31;
    return words[width * row + width - 1 - word]! ^ (word === 0 ? negative | SIGN : negative);
  };
}

/** A dictionary of text or of 64-bit numbers. For numbers, only `ids` and the dictionary's length mean anything. */
export function encodeItems(column: Column): Encoded {
  if (byteWidth(column.type) === 0) return encodeColumn(column);
  const { length, validity } = column;
  const [high, low] = [orderedWord(column, 0), orderedWord(column, 1)];
  const view = new DataView(new ArrayBuffer(8 * length));
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    view.setInt32(8 * row, high(row));
    view.setInt32(8 * row + 4, low(row));
    offsets[row + 1] = 8 * row + 8;
  }
  return encodeColumn({ type: BINARY, length, validity, offsets, values: new Uint8Array(view.buffer) });
}

/** A dictionary of lists of ids, ordered item by item and then by length. Its values are big-endian ids. */
export function encodeIdLists(itemIds: Int32Array, { length, validity, offsets }: Omit<Column, 'type'>): Encoded {
  const view = new DataView(new ArrayBuffer(4 * itemIds.length));
  for (let index = 0; index < itemIds.length; index++) view.setInt32(4 * index, itemIds[index]!);
  const values = new Uint8Array(view.buffer);
  return encodeColumn({ type: BINARY, length, validity, offsets: offsets!.map((offset) => 4 * offset), values });
}
