import { allocate } from '../../../src/columns/column.js';
import type { Budget } from './budget.js';

/** Spare bytes behind the values, so that a copy may move whole words. */
export const SLACK = 16;

/** Collects the stored values of one column, without gaps for nulls. */
export class ValueBuffer {
  count = 0;
  /** The bytes in use. */
  size = 0;
  bytes: Uint8Array = new Uint8Array(SLACK);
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

  /** Makes room for `count` more values that take `size` bytes. The caller then writes them and calls `advance`. */
  reserve(count: number, size: number): void {
    this.budget.spend(size);
    const [values, needed] = [this.count + count, this.size + size];
    if (this.width === 0 && values >= this.offsets.length) {
      this.budget.spend(4 * count);
      const offsets = new Int32Array(2 * values + 1);
      offsets.set(this.offsets);
      this.offsets = offsets;
    }
    if (needed + SLACK <= this.bytes.length) return;
    // Guessing the final size from the values so far spares nearly every column a second copy.
    const share = values > this.expected ? 2 : (this.expected / values) * (this.width ? 1 : 1.1);
    const guess = Math.max(needed * share, this.size * 1.5);
    const bytes = allocate(Math.ceil(Math.max(needed, Math.min(guess, needed + this.budget.left))) + SLACK);
    bytes.set(this.bytes.subarray(0, this.size));
    this.bytes = bytes;
  }

  advance(count: number, size: number): void {
    this.count += count;
    this.size += size;
  }

  /** Adds values of fixed width. */
  append(source: Uint8Array): void {
    const count = source.length / this.width;
    this.reserve(count, source.length);
    this.bytes.set(source, this.size);
    this.advance(count, source.length);
  }
}
