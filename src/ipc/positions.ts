import { type Column, viewOf } from '../columns/column.js';
import { byteWidth } from '../columns/data-type.js';
import { type NumberArray, numbersOf } from '../columns/numbers.js';
import { takeColumn } from '../columns/take.js';
import type { Body } from './body.js';
import type { SentField } from './read-schema.js';

/** Integers that are offsets, sizes or indexes. One that is too large to be any of these becomes -1. */
export function positionsOf(column: Column): NumberArray {
  if (byteWidth(column.type) < 8) return numbersOf(column);
  const words = viewOf(column, Int32Array);
  const positions = new Int32Array(column.length);
  for (let row = 0; row < positions.length; row++) positions[row] = words[2 * row + 1] === 0 ? words[2 * row]! : -1;
  return positions;
}

export function nextPositions(body: Body, field: SentField, length: number): Int32Array {
  const values = body.nextElements(field, length, field.width);
  const type = { kind: 'int', bits: field.width === 4 ? 32 : 64, signed: true } as const;
  return positionsOf({ type, length, values }) as Int32Array;
}

/** Checked offsets that start at 0, and the range that they covered. */
export function nextOffsets(body: Body, field: SentField, length: number): { offsets: Int32Array; start: number } {
  if (length === 0) {
    body.nextBuffer(field); // Writers may leave it empty.
    return { offsets: new Int32Array(1), start: 0 };
  }
  const offsets = nextPositions(body, field, length + 1);
  for (let row = 0, previous = 0; row <= length; previous = offsets[row++]!) {
    if (offsets[row]! < previous) field.refuse('has offsets that are negative or out of order');
  }
  const start = offsets[0]!;
  return { offsets: start === 0 ? offsets : offsets.map((offset) => offset - start), start };
}

/** `takeColumn`, once the size of its result is known to be allowed. */
export function expand(body: Body, field: SentField, source: Column, rows: Int32Array): Column {
  const { offsets, children } = source;
  if (children) {
    for (const row of rows) body.spend(field, weigh(source, row, row + 1));
  } else {
    let bytes = rows.length * (offsets ? 4 : byteWidth(source.type));
    if (offsets) for (let at = 0; at < rows.length; at++) bytes += offsets[rows[at]! + 1]! - offsets[rows[at]!]!;
    body.spend(field, bytes);
  }
  return takeColumn(source, rows);
}

/** Unlike `rangeBytes`, this counts the work for values that take no space, such as nulls. */
function weigh({ type, offsets, children }: Column, start: number, end: number): number {
  const [from, to] = offsets ? [offsets[start]!, offsets[end]!] : [start, end];
  const own = 1 + (end - start) * Math.max(4, byteWidth(type));
  if (!children) return offsets ? own + to - from : own;
  return children.reduce((sum, child) => sum + weigh(child, from, to), own);
}
