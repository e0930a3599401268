import { clearBit, newBitmap } from '../../../../src/columns/bitmap.js';
import { allocate, type Column, viewOf } from '../../../../src/columns/column.js';
import { type DataType, INT32 } from '../../../../src/columns/data-type.js';
import type { Cursor } from '../../format/cursor.js';
import { expectVersion, unknownEncoding } from './refusal.js';

const MARKER_BYTES = 4;

/** Druid's GenericIndexed list. Opening it moves the cursor past it. */
export class Indexed {
  readonly length: number;
  readonly #ends: Cursor;
  readonly #values: Cursor;

  constructor(cursor: Cursor) {
    const version = cursor.u8();
    if (version === 2) throw unknownEncoding('a list that spans several files (GenericIndexed version 2)');
    expectVersion(version, [1], 'GenericIndexed');
    cursor.u8();
    this.#values = cursor.part(cursor.i32());
    this.length = this.#values.i32();
    this.#ends = this.#values.part(4 * this.length);
  }

  /** Where an element starts among the values. `length` gives their end. */
  startOf(index: number): number {
    return index === 0 ? 0 : this.#ends.peekI32(4 * index - 4);
  }

  element(index: number): Cursor {
    const start = this.startOf(index) + MARKER_BYTES;
    return this.#values.peekPart(start, this.startOf(index + 1) - start);
  }

  /** Elements as a text or binary column. */
  column(type: DataType, start = 0, end = this.length): Column {
    const length = end - start;
    const ends = viewOf({ type: INT32, length, values: this.#ends.peek(4 * start, 4 * length).swap32() }, Int32Array);
    const base = this.startOf(start);
    const source = this.#values.peek(base, this.startOf(end) - base);
    const values = allocate(source.length - MARKER_BYTES * length);
    const offsets = new Int32Array(length + 1);
    let validity: Uint8Array | undefined;
    for (let row = 0, from = 0, at = 0; row < length; row++) {
      const to = ends[row]! - base;
      from += MARKER_BYTES;
      if (to < from || to > source.length) throw new RangeError('the offsets of a list are out of order');
      if (to === from && source[from - 1] === 0xff) clearBit((validity ??= newBitmap(length).fill(0xff)), row);
      if (to - from > 64) at += source.copy(values, at, from, to);
      else while (from < to) values[at++] = source[from++]!;
      from = to;
      offsets[row + 1] = at;
    }
    return { type, length, validity, offsets, values };
  }
}
