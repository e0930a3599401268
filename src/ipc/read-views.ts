import { getBit } from '../columns/bitmap.js';
import { allocate, type Column, viewOf } from '../columns/column.js';
import type { Body } from './body.js';
import type { SentField } from './read-schema.js';

const LONGEST_INLINE = 12;

/** A view is four words: the length, then the bytes themselves or else a prefix, a buffer's number and a position. */
export function readViews(body: Body, field: SentField, base: Column): Column {
  const { length, validity } = base;
  const views = body.nextElements(field, length, 16);
  const words = viewOf({ ...base, values: views }, Int32Array);
  const buffers = body.nextViewBuffers(field);
  const offsets = new Int32Array(length + 1);
  let total = 0;
  for (let row = 0; row < length; row++) {
    const size = !validity || getBit(validity, row) ? words[4 * row]! : 0;
    if (size < 0) field.refuse('has a value of negative length');
    offsets[row + 1] = total += size;
  }
  body.spend(field, total);
  const values = allocate(total);
  for (let row = 0, at = 0; row < length; row++) {
    const size = offsets[row + 1]! - at;
    const inline = size <= LONGEST_INLINE;
    const source = inline ? views : buffers[words[4 * row + 2]!];
    let from = inline ? 16 * row + 4 : words[4 * row + 3]!;
    const end = from + size;
    if (!source || from < 0 || end > source.length) return field.refuse('has a view that points outside its buffers');
    if (size > 64) {
      values.set(source.subarray(from, end), at);
      at += size;
    } else while (from < end) values[at++] = source[from++]!;
  }
  return { ...base, offsets, values };
}
