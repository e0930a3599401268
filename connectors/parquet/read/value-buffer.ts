import { allocate } from '../../../src/columns/column.js';
import type { Budget } from './budget.js';

/** Collects the stored values of one column, without gaps for nulls. */
export class ValueBuffer {
  count = 0;
  /** The bytes in use. */
  size = 0;
  bytes: Uint8Array = new Uint8Array(0);
  /** Only for values of varying length, whose `width` is 0. */
  offsets: Int32Array;

  constructor(
    readonly width: number,
    /** About how many values will come. */
    readonly expected: number,
    readonly budget: Budget,
  ) {
    budget.spend(width === 0 ? 4 * expected : 0);
    this.offsets = new Int32Array(width === 0 ? expected + 1 : 1);
  }

  /** Makes room for `count` more values that take `size` bytes. Then call `fill`, or write them and `advance`. */
  reserve(count: number, size: number): void {
    this.budget.spend(size);
    const [values, needed] = [this.count + count, this.size + size];
    if (this.width === 0 && values >= this.offsets.length) {
      this.budget.spend(4 * count);
      const offsets = new Int32Array(2 * values + 1);
      offsets.set(this.offsets);
      this.offsets = offsets;
    }
    if (needed <= this.bytes.length) return;
    // Guessing the final size from the values so far spares nearly every column a second copy.
    const share = values > this.expected ? 2 : (this.expected / values) * (this.width ? 1 : 1.1);
    const guess = Math.max(needed * share, this.size * 1.5);
    const bytes = allocate(Math.ceil(Math.max(needed, Math.min(guess, needed + this.budget.left))));
    bytes.set(this.bytes.subarray(0, this.size));
    this.bytes = bytes;
  }

  advance(count: number, size: number): void {
    this.count += count;
    this.size += size;
  }

  /** `ends` are positions in this buffer, and only matter for values of varying length. */
  fill(count: number, bytes: Uint8Array, ends?: Int32Array): void {
    this.bytes.set(bytes, this.size);
    if (this.width === 0) this.offsets.set(ends!, this.count + 1);
    this.advance(count, bytes.length);
  }

  /** Adds values of fixed width. */
  append(source: Uint8Array): void {
    this.reserve(source.length / this.width, source.length);
    this.fill(source.length / this.width, source);
  }
}
