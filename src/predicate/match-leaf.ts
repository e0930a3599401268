import { getBit } from '../columns/bitmap.js';
import { type Column, viewOf } from '../columns/column.js';
import { byteWidth } from '../columns/data-type.js';
import { numbersOf } from '../columns/numbers.js';
import { columnOf } from '../columns/values.js';
import { compareScalars, OUTCOMES } from './order.js';
import type { Leaf, Scalar } from './predicate.js';

/** Negative, zero or positive as a row of the column is below, equal to or above one of the constants. */
type Comparator = (row: number, constant: number) => number;

/** One byte per row: 1 where the leaf holds. Makes no object, string or bigint per row. */
export function matchLeaf(leaf: Leaf, column: Column): Uint8Array {
  const { length, validity } = column;
  const mask = new Uint8Array(length);
  if (leaf.kind === 'is-null') {
    if (!validity) return mask.fill(Number(leaf.negated !== (column.type.kind === 'null')));
    for (let row = 0; row < length; row++) mask[row] = Number(getBit(validity, row) === leaf.negated);
    return mask;
  }
  if (column.type.kind === 'null') return mask;
  if (leaf.kind === 'compare') {
    const compare = comparator(column, [leaf.value]);
    const [below, equal, above] = OUTCOMES[leaf.operator].map(Number) as [number, number, number];
    for (let row = 0; row < length; row++) {
      const order = compare(row, 0);
      mask[row] = order < 0 ? below : order > 0 ? above : equal;
    }
  } else {
    const test = leaf.kind === 'in' ? membership(column, leaf.values) : startsWith(column, leaf.prefix);
    for (let row = 0; row < length; row++) mask[row] = Number(test(row) !== leaf.negated);
  }
  if (validity) for (let row = 0; row < length; row++) mask[row]! &= validity[row >>> 3]! >>> (row & 7);
  return mask;
}

function membership(column: Column, values: readonly Scalar[]): (row: number) => boolean {
  const compare = comparator(column, values.toSorted(compareScalars));
  return (row) => {
    for (let low = 0, high = values.length - 1; low <= high;) {
      const middle = (low + high) >>> 1;
      const order = compare(row, middle);
      if (order === 0) return true;
      if (order < 0) high = middle - 1;
      else low = middle + 1;
    }
    return false;
  };
}

function startsWith(column: Column, text: string): (row: number) => boolean {
  const [prefix, offsets, values] = [Buffer.from(text), column.offsets!, column.values!];
  return (row) => {
    const start = offsets[row]!;
    if (offsets[row + 1]! - start < prefix.length) return false;
    for (let index = 0; index < prefix.length; index++) if (values[start + index] !== prefix[index]) return false;
    return true;
  };
}

function comparator(column: Column, scalars: readonly Scalar[]): Comparator {
  const { type } = column;
  if (type.kind === 'bool') return (row, constant) => Number(getBit(column.values!, row)) - Number(scalars[constant]);
  if (type.kind === 'utf8' || type.kind === 'binary' || type.kind === 'fixed-binary') {
    return bytesComparator(column, columnOf({ kind: 'binary' }, scalars));
  }
  const signed = type.kind !== 'int' || type.signed;
  if (type.kind !== 'float' && byteWidth(type) >= 8) return wordComparator(column, columnOf(type, scalars), signed);
  const [values, constants] = [numbersOf(column), Float64Array.from(scalars, Number)];
  return (row, constant) => {
    const [left, right] = [values[row]!, constants[constant]!];
    return left < right ? -1 : left > right ? 1 : Number(left !== left) - Number(right !== right);
  };
}

/** Compares wide integers 32 bits at a time, highest word first. */
function wordComparator(column: Column, constants: Column, signed: boolean): Comparator {
  const words = byteWidth(column.type) / 4;
  const [left, right] = [viewOf(column, Int32Array), viewOf(constants, Int32Array)];
  // Flipping the top bit makes a signed comparison order unsigned words.
  const top = signed ? 0 : 1 << 31;
  return (row, constant) => {
    for (let word = words - 1, flip = top; word >= 0; word--, flip = 1 << 31) {
      const a = left[row * words + word]!;
      const b = right[constant * words + word]!;
      if (a !== b) return (a ^ flip) < (b ^ flip) ? -1 : 1;
    }
    return 0;
  };
}

function bytesComparator(column: Column, constants: Column): Comparator {
  const [left, right, bounds] = [column.values!, constants.values!, constants.offsets!];
  const width = byteWidth(column.type);
  const offsets = column.offsets ?? Int32Array.from({ length: column.length + 1 }, (_, row) => row * width);
  return (row, constant) => {
    let a = offsets[row]!;
    let b = bounds[constant]!;
    const leftEnd = offsets[row + 1]!;
    const rightEnd = bounds[constant + 1]!;
    for (; a < leftEnd && b < rightEnd; a++, b++) if (left[a] !== right[b]) return left[a]! - right[b]!;
    return leftEnd - a - (rightEnd - b);
  };
}
