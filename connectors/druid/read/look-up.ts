import { clearBit, getBit, newBitmap } from '../../../src/columns/bitmap.js';
import { allocate, type Column } from '../../../src/columns/column.js';
import { checkOffsetRange, type RowIndexes, takeColumn } from '../../../src/columns/take.js';

/** Values up to this long are copied whole, overshoot included, which spares a branch that their lengths would upset. */
const SHORT_BYTES = 16;

/** The dictionary's values at the ids, like `takeColumn`. Text gets a loop of its own, as it is most of a scan's time. */
export function lookUp(dictionary: Column, ids: RowIndexes): Column {
  const { type, offsets: bounds, values: source } = dictionary;
  if (!bounds || !source) return takeColumn(dictionary, ids);
  const { length } = ids;
  const [starts, offsets] = [new Int32Array(length), new Int32Array(length + 1)];
  let total = 0;
  for (let row = 0; row < length; row++) {
    const id = ids[row]!;
    offsets[row + 1] = total += bounds[id + 1]! - (starts[row] = bounds[id]!);
  }
  checkOffsetRange(total);
  const values = allocate(total + SHORT_BYTES);
  const [input, output] = [new DataView(source.buffer, source.byteOffset, source.length), new DataView(values.buffer)];
  const lastStart = source.length - SHORT_BYTES;
  for (let row = 0; row < length; row++) {
    let from = starts[row]!;
    let at = offsets[row]!;
    const end = offsets[row + 1]!;
    if (end - at > 8 * SHORT_BYTES) values.set(source.subarray(from, from + end - at), at);
    else {
      for (; at < end && from <= lastStart; at += SHORT_BYTES, from += SHORT_BYTES) {
        output.setInt32(at, input.getInt32(from, true), true);
        output.setInt32(at + 4, input.getInt32(from + 4, true), true);
        output.setInt32(at + 8, input.getInt32(from + 8, true), true);
        output.setInt32(at + 12, input.getInt32(from + 12, true), true);
      }
      while (at < end) values[at++] = source[from++]!;
    }
  }
  return { type, length, validity: validityAt(dictionary, ids), offsets, values: values.subarray(0, total) };
}

function validityAt({ validity }: Column, ids: RowIndexes): Uint8Array | undefined {
  let result: Uint8Array | undefined;
  for (let row = 0; validity && row < ids.length; row++) {
    if (!getBit(validity, ids[row]!)) clearBit((result ??= newBitmap(ids.length).fill(0xff)), row);
  }
  return result;
}
