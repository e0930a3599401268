import { isAscii } from 'node:buffer';
import { type Batch, bytesOf, type Column, viewOf } from '../../../src/columns/column.js';
import { byteWidth } from '../../../src/columns/data-type.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { encoding as arena } from './kernels.js';
import { fitsIn64Bits, packDecimals } from '../format/decimals.js';
import {
  type DecimalType,
  type EclType,
  fixedBytes,
  leastBytes,
  type ListType,
  memberPath,
  type RecordType,
} from '../schema/ecl-type.js';
import { takeBlock } from '../wire/row-service/blocks.js';

/** A word in the arena for each of `count` rows: first the row's size, and then the cursor at which it is written. */
interface Rows {
  readonly count: number;
  readonly words: number;
}

/** Writes each row's value at its cursor, and moves the cursor behind it. */
type Fill = () => void;

/** Rows of a record from `recordFor`, given columns from `storable`. Sizes come first, then one column at a time. */
export function encodeRows(record: RecordType, { length, columns }: Batch): Uint8Array {
  try {
    const rows = rowsOf(record, length);
    const fill = prepareMembers(record, columns, rows, '');
    const start = arena.top;
    const size = arena.kernels.placeRows(length, rows.words, start) - start;
    arena.allocate(size);
    fill();
    const block = takeBlock(size);
    block.set(arena.bytes(start, size));
    return block;
  } finally {
    arena.release();
  }
}

function rowsOf(type: EclType, count: number): Rows {
  const words = arena.allocate(4 * count);
  arena.words(words, count).fill(leastBytes(type));
  return { count, words };
}

function prepareMembers({ fields }: RecordType, columns: readonly Column[], rows: Rows, path: string): Fill {
  const fills = fields.map(({ name, type }, at) => prepare(type, columns[at]!, rows, memberPath(path, name)));
  return () => fills.forEach((fill) => fill());
}

/** Adds to each row's size what its value takes beyond the least for the type. */
function prepare(type: EclType, column: Column, rows: Rows, path: string): Fill {
  if (type.kind === 'record') return prepareMembers(type, column.children!, rows, path);
  if ('item' in type) return prepareLists(type, column, rows, path);
  if (type.kind === 'decimal') return prepareDecimals(type, column, rows, path);
  const [{ count, words }, { kernels }] = [rows, arena];
  const values = arena.put(column.values!);
  if (type.kind === 'boolean') return () => kernels.putBooleans(count, words, values);
  if (!column.offsets) return () => kernels.putFixed(count, words, values, fixedBytes(type)!);
  const offsets = arena.put(bytesOf(column.offsets));
  kernels.addLengths(count, words, offsets);
  const countsPoints = type.kind === 'utf8' && !isAscii(column.values!);
  return () => kernels.putCounted(count, words, values, offsets, Number(countsPoints));
}

function prepareDecimals(type: DecimalType, column: Column, { count, words }: Rows, path: string): Fill {
  const tooLong = (): Error =>
    invalid(`The column ${quoted(path)} holds a value of more than its ${type.precision} digits`);
  const size = fixedBytes(type)!;
  if (fitsIn64Bits(type)) {
    const values = arena.put(column.values!);
    return () => {
      if (!arena.kernels.putDecimals(count, words, values, size, Number(`1e${type.precision}`))) throw tooLong();
    };
  }
  const packed = packDecimals(viewOf(column, Int32Array), type, byteWidth(column.type));
  if (!packed) throw tooLong();
  const values = arena.put(packed);
  return () => arena.kernels.putFixed(count, words, values, size);
}

function prepareLists({ kind, item }: ListType, column: Column, { count, words }: Rows, path: string): Fill {
  const [offsets, child] = [column.offsets!, column.children![0]!];
  const items = rowsOf(item, child.length);
  const fillItems = prepare(item, child, items, path);
  const [sizes, itemSizes] = [arena.words(words, count), arena.words(items.words, items.count)];
  for (let row = 0; row < count; row++) {
    for (let at = offsets[row]!; at < offsets[row + 1]!; at++) sizes[row]! += itemSizes[at]!;
  }
  return () => {
    const [bytes, cursors] = [arena.bytes(0, arena.top), arena.words(words, count)];
    for (let row = 0; row < count; row++) {
      if (kind === 'set') bytes[cursors[row]!++] = 0;
      const [first, start] = [offsets[row]!, cursors[row]! + 4];
      cursors[row] = arena.kernels.placeRows(offsets[row + 1]! - first, items.words + 4 * first, start);
      bytes.writeInt32LE(cursors[row]! - start, start - 4);
    }
    fillItems();
  };
}
