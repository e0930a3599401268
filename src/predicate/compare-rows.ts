import { getBit } from '../columns/bitmap.js';
import { bytesOf, type Column } from '../columns/column.js';
import { BINARY, byteWidth, type DataType } from '../columns/data-type.js';
import { numbersOf } from '../columns/numbers.js';
import { columnOf } from '../columns/values.js';
import { Arena } from '../common/arena.js';
import { compareScalars, OUTCOMES } from './order.js';
import type { Comparison, Scalar } from './predicate.js';
import { SEARCH_KERNELS, type SearchKernel } from './search-kernels.js';

/** Few enough to stay in the processor's cache between the copy and the search. */
const BLOCK_ROWS = 4096;

const arena = new Arena<SearchKernel>(SEARCH_KERNELS);

/** Where a kernel finds values: they themselves, or their offsets and the address that those count from. */
type Placed = readonly [items: number, bytes: number];

/**
 * One byte per row: 1 where `row operator constant` holds. With several constants, `=` means any of them and `!=` all.
 * The result for a null is arbitrary.
 */
export function compareRows(column: Column, operator: Comparison, constants: readonly Scalar[]): Uint8Array {
  const mask = new Uint8Array(column.length);
  if (constants.length === 0) return mask.fill(Number(operator === '!='));
  const outcomes = OUTCOMES[operator].reduce((bits, holds, bit) => bits | (Number(holds) << bit), 0);
  const kernel = kernelFor(column.type);
  arena.scoped(() => {
    const [sorted, constantBytes] = placeConstants(kernel, column.type, constants.toSorted(compareScalars));
    const { top } = arena;
    for (let start = 0; start < column.length; start += BLOCK_ROWS, arena.top = top) {
      const count = Math.min(BLOCK_ROWS, column.length - start);
      const [rows, rowBytes] = place(kernel, column, start, start + count);
      const out = arena.allocate(count);
      arena.kernels[kernel](rows, out, out + count, sorted, constants.length, outcomes, rowBytes, constantBytes);
      mask.set(arena.bytes(out, count), start);
    }
  });
  return mask;
}

function kernelFor(type: DataType): SearchKernel {
  if (type.kind === 'utf8' || type.kind === 'binary' || type.kind === 'fixed-binary') return 'bytes';
  const width = byteWidth(type);
  if (type.kind === 'float' || width < 8) return 'numbers';
  if (width > 8) return width === 16 ? 'int128' : 'int256';
  return type.kind === 'int' && !type.signed ? 'uint64' : 'int64';
}

function placeConstants(kernel: SearchKernel, type: DataType, constants: readonly Scalar[]): Placed {
  if (kernel === 'numbers') return [arena.put(bytesOf(Float64Array.from(constants, Number))), 0];
  return place(kernel, columnOf(kernel === 'bytes' ? BINARY : type, constants), 0, constants.length);
}

function place(kernel: SearchKernel, column: Column, start: number, end: number): Placed {
  const [values, width] = [column.values!, byteWidth(column.type)];
  if (kernel === 'numbers') return [placeNumbers(column, start, end), 0];
  if (kernel !== 'bytes') return [arena.put(values.subarray(start * width, end * width)), 0];
  const offsets = column.offsets?.subarray(start, end + 1) ?? evenOffsets(start, end, width);
  return [arena.put(bytesOf(offsets)), arena.put(values.subarray(offsets[0], offsets.at(-1))) - offsets[0]!];
}

function placeNumbers(column: Column, start: number, end: number): number {
  const address = arena.allocate(8 * (end - start));
  const numbers = new Float64Array(arena.kernels.memory.buffer, address, end - start);
  if (column.type.kind !== 'bool') numbers.set(numbersOf(column).subarray(start, end));
  else for (let row = start; row < end; row++) numbers[row - start] = Number(getBit(column.values!, row));
  return address;
}

function evenOffsets(start: number, end: number, width: number): Int32Array {
  const offsets = new Int32Array(end - start + 1);
  for (let row = start; row <= end; row++) offsets[row - start] = row * width;
  return offsets;
}
