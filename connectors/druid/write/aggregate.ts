import { getBit, newBitmap, setBit } from '../../../src/columns/bitmap.js';
import { bytesOf, type Column, viewOf } from '../../../src/columns/column.js';
import { numbersOf } from '../../../src/columns/numbers.js';
import { takeColumn } from '../../../src/columns/take.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { WORD } from '../format/constants.js';
import { sketchGroups } from './sketches/sketch-groups.js';
import type { Metric, Operation } from './spec/ingest-spec.js';
import { longColumnOf } from '../format/longs.js';

/** The rows of a segment. Row g stands for the input rows `order[starts[g]..starts[g + 1]]`. */
export interface Groups {
  readonly order: Int32Array;
  readonly starts: Int32Array;
}

/** One value per group. Nulls are skipped, and a group of nulls gives null. */
export function aggregate({ name, aggregation }: Metric, input: Column, groups: Groups): Column {
  const { order, starts } = groups;
  const length = starts.length - 1;
  if (aggregation.kind === 'sketch') return sketchGroups(name, aggregation, input, groups);
  if (aggregation.kind === 'count')
    return longColumnOf(new Float64Array(length).map((_, g) => starts[g + 1]! - starts[g]!));
  const sorted = takeColumn(input, order.subarray(starts[0], starts[length]));
  if (sorted.length === length) return sorted;
  const [{ operation }, first] = [aggregation, starts[0]!];
  const bounds = first === 0 ? starts : starts.map((start) => start - first);
  const values =
    aggregation.type === 'LONG' ? foldLongs(sorted, bounds, operation, name) : foldFloats(sorted, bounds, operation);
  const validity = sorted.validity && newBitmap(length);
  for (let group = 0; validity && group < length; group++) {
    for (let row = bounds[group]!; row < bounds[group + 1]!; row++)
      if (getBit(sorted.validity, row)) setBit(validity, group);
  }
  return { type: input.type, length, validity, values };
}

function foldFloats(input: Column, starts: Int32Array, operation: Operation): Uint8Array {
  const [numbers, { validity }] = [numbersOf(input), input];
  // Folding in the result's own type rounds each step as Druid does.
  const result = new (numbers instanceof Float32Array ? Float32Array : Float64Array)(starts.length - 1);
  result.fill({ Sum: -0, Min: Infinity, Max: -Infinity }[operation]);
  for (let group = 0; group < result.length; group++) {
    for (let row = starts[group]!; row < starts[group + 1]!; row++) {
      if (validity && !getBit(validity, row)) continue;
      if (operation === 'Sum') result[group]! += numbers[row]!;
      else if (operation === 'Min') result[group] = Math.min(result[group]!, numbers[row]!);
      else result[group] = Math.max(result[group]!, numbers[row]!);
    }
  }
  return bytesOf(result);
}

function foldLongs(input: Column, starts: Int32Array, operation: Operation, name: string): Uint8Array {
  const [words, { validity }] = [viewOf(input, Int32Array), input];
  const result = new Int32Array(2 * (starts.length - 1));
  const sign = operation === 'Max' ? 1 : -1;
  for (let group = 0; group < starts.length - 1; group++) {
    let high = operation === 'Sum' ? 0 : -sign * WORD;
    let low = 0;
    for (let row = starts[group]!; row < starts[group + 1]!; row++) {
      if (validity && !getBit(validity, row)) continue;
      const rowHigh = words[2 * row + 1]!;
      const rowLow = words[2 * row]! >>> 0;
      if (operation === 'Sum') {
        const carry = (low += rowLow) >= WORD ? 1 : 0;
        low -= carry * WORD;
        high += rowHigh + carry;
      } else if (sign * (rowHigh - high || rowLow - low) > 0) {
        high = rowHigh;
        low = rowLow;
      }
    }
    if (operation === 'Sum' && (high | 0) !== high)
      throw invalid(`A sum of the metric ${quoted(name)} exceeds 64 bits`);
    result[2 * group] = low;
    result[2 * group + 1] = high;
  }
  return bytesOf(result);
}
