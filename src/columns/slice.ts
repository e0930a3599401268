import { sliceBitmap } from './bitmap.js';
import { allocate, type Batch, type Column, rangeBytes } from './column.js';
import { byteWidth } from './data-type.js';
import type { RowIndexes } from './gather.js';

/** Rows `start` to `end`. Values are shared, not copied. */
export function sliceColumn(column: Column, start: number, end: number): Column {
  if (start === 0 && end === column.length) return column;
  const { type, values, children } = column;
  const base = { type, length: end - start, validity: column.validity && sliceBitmap(column.validity, start, end) };
  if (column.offsets) {
    const [from, to] = [column.offsets[start]!, column.offsets[end]!];
    const offsets =
      from === 0 ? column.offsets.slice(start, end + 1) : fromFirst(column.offsets.subarray(start, end + 1));
    return {
      ...base,
      offsets,
      values: values?.subarray(from, to),
      children: children?.map((c) => sliceColumn(c, from, to)),
    };
  }
  if (type.kind === 'bool') return { ...base, values: sliceBitmap(values!, start, end) };
  const width = byteWidth(type);
  return {
    ...base,
    values: values?.subarray(start * width, end * width),
    children: children?.map((child) => sliceColumn(child, start, end)),
  };
}

/** The positions, counted from the first. They are returned as they are if that is 0. */
export function fromFirst<Positions extends RowIndexes>(positions: Positions): Positions | Int32Array {
  const first = positions[0]!;
  if (first === 0) return positions;
  const shifted = new Int32Array(allocate(positions.byteLength).buffer);
  for (let at = 0; at < positions.length; at++) shifted[at] = positions[at]! - first;
  return shifted;
}

export function sliceBatch(batch: Batch, start: number, end: number): Batch {
  return { length: end - start, columns: batch.columns.map((column) => sliceColumn(column, start, end)) };
}

/** Cuts a batch into pieces of at most `maxBytes`. A larger row travels alone; no piece is empty. */
export function* cutBatch(batch: Batch, maxBytes: number): Generator<Batch> {
  const fits = (start: number, end: number): boolean =>
    batch.columns.reduce((sum, column) => sum + rangeBytes(column, start, end), 0) <= maxBytes;
  for (let start = 0; start < batch.length;) {
    let [low, high] = [fits(start, batch.length) ? batch.length : start + 1, batch.length];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (fits(start, middle)) low = middle;
      else high = middle - 1;
    }
    // Ending on a whole byte of the bitmaps spares the next piece from shifting them.
    const end = low < batch.length && low - start > 64 ? low - (low % 8) : low;
    yield sliceBatch(batch, start, end);
    start = end;
  }
}
