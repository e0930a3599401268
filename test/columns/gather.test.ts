import { expect, test } from 'vitest';
import { gather } from '../../src/columns/gather.js';

test.each([1, 2, 3, 4, 8, 12, 16, 32])('values of %i bytes are gathered, few or many, aligned or not', (width) => {
  for (const [count, shift] of [
    [0, 0],
    [7, 0],
    [7, 1],
    [2048, 0],
    [5001, 1],
  ] as const) {
    const values = Uint8Array.from({ length: shift + 300 * width }, (_, at) => (at * at) >> 3).subarray(shift);
    const rows = Uint32Array.from({ length: count }, (_, at) => (at * 101) % 300);
    const right = Buffer.concat(Array.from(rows, (row) => values.subarray(row * width, (row + 1) * width)));
    expect(right.equals(gather(values, width, rows))).toBe(true);
  }
});
