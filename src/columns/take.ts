import { invalid } from '../common/errors.js';
import { getBit, newBitmap, setBit } from './bitmap.js';
import { allocate, type Batch, type Column } from './column.js';
import { byteWidth } from './data-type.js';
import { gather, type RowIndexes } from './gather.js';

export type { RowIndexes };

/** Copies the given rows, in the given order. Rows may repeat. */
export function takeColumn(column: Column, rows: RowIndexes): Column {
  const { type, values, children } = column;
  const base = { type, length: rows.length, validity: column.validity && takeBits(column.validity, rows) };
  if (column.offsets) {
    const offsets = takeOffsets(column.offsets, rows);
    if (values) return { ...base, offsets, values: takeBytes(values, column.offsets, offsets, rows) };
    return { ...base, offsets, children: [takeColumn(children![0]!, childRows(column.offsets, offsets, rows))] };
  }
  if (type.kind === 'bool') return { ...base, values: takeBits(values!, rows) };
  if (values) return { ...base, values: gather(values, byteWidth(type), rows) };
  return { ...base, children: children?.map((child) => takeColumn(child, rows)) };
}

export function takeBatch(batch: Batch, rows: RowIndexes): Batch {
  return { length: rows.length, columns: batch.columns.map((column) => takeColumn(column, rows)) };
}

/** Refuses what 32-bit offsets would wrap. */
export function checkOffsetRange(total: number): void {
  if (total > 0x7fffffff) throw invalid('One column of a batch would hold more than 2 GiB; use smaller batches');
}

function takeBits(bitmap: Uint8Array, rows: RowIndexes): Uint8Array {
  const result = newBitmap(rows.length);
  for (let index = 0; index < rows.length; index++) if (getBit(bitmap, rows[index]!)) setBit(result, index);
  return result;
}

function takeOffsets(source: Int32Array, rows: RowIndexes): Int32Array {
  const offsets = new Int32Array(rows.length + 1);
  let total = 0;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index]!;
    offsets[index + 1] = total += source[row + 1]! - source[row]!;
  }
  checkOffsetRange(total);
  return offsets;
}

function takeBytes(values: Uint8Array, source: Int32Array, offsets: Int32Array, rows: RowIndexes): Uint8Array {
  const result = allocate(offsets[rows.length]!);
  const input = new DataView(values.buffer, values.byteOffset, values.length);
  const output = new DataView(result.buffer);
  for (let index = 0, at = 0; index < rows.length; index++) {
    let from = source[rows[index]!]!;
    const end = source[rows[index]! + 1]!;
    if (end - from > 128) {
      result.set(values.subarray(from, end), at);
      at += end - from;
      continue;
    }
    // For short values a loop beats the call and the view that `set` needs.
    for (; from + 4 <= end; from += 4, at += 4) output.setInt32(at, input.getInt32(from, true), true);
    while (from < end) result[at++] = values[from++]!;
  }
  return result;
}

function childRows(source: Int32Array, offsets: Int32Array, rows: RowIndexes): Uint32Array {
  const result = new Uint32Array(offsets[rows.length]!);
  let at = 0;
  for (const row of rows) for (let item = source[row]!; item < source[row + 1]!; item++) result[at++] = item;
  return result;
}
