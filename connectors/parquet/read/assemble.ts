import { countBits, getBit, newBitmap } from '../../../src/columns/bitmap.js';
import type { Column } from '../../../src/columns/column.js';
import { BINARY, type DataType } from '../../../src/columns/data-type.js';
import { type RowIndexes, takeColumn } from '../../../src/columns/take.js';
import { leafShapesOf, type LeafShape, type Shape } from '../format/shape.js';
import type { Entries } from './chunk.js';
import { logicalColumn, type StoredColumn } from './logical.js';
import type { ValueBuffer } from './value-buffer.js';

/** The entries that begin a value at some level of nesting: those that reach `definedAt` and repeat within `depth`. */
interface Slots {
  readonly definedAt: number;
  readonly depth: number;
}

type ChunkOf = (leaf: LeafShape) => Entries;

const ROWS: Slots = { definedAt: 0, depth: 0 };

/** Builds a column of `length` rows from the levels and values of its leaves, and keeps only `rows` if given. */
export function assemble(shape: Shape, chunkOf: ChunkOf, length: number, rows?: RowIndexes): Column {
  const kept = (column: Column): Column => {
    if (column.length !== length) throw new Error('its pages do not match its row count');
    return rows ? takeColumn(column, rows) : column;
  };
  if (shape.kind !== 'leaf') return kept(build(shape, chunkOf, ROWS));
  // Dropping rows first spares checking and widening their values.
  const type: DataType = shape.width ? { kind: 'fixed-binary', bytes: shape.width } : BINARY;
  const { values, ...stored } = kept({ type, ...storedColumn(shape, chunkOf(shape), ROWS) });
  return logicalColumn(shape, { ...stored, values: values! });
}

function storedColumn(leaf: LeafShape, chunk: Entries, slots: Slots): StoredColumn {
  const { length, validity } = presence(chunk, slots, leaf.definedAt);
  return spread(chunk.values, length, validity);
}

function build(shape: Shape, chunkOf: ChunkOf, slots: Slots): Column {
  if (shape.kind === 'leaf') return logicalColumn(shape, storedColumn(shape, chunkOf(shape), slots));
  const chunk = chunkOf(leafShapesOf(shape)[0]!);
  const { length, validity } = presence(chunk, slots, shape.definedAt);
  const { type } = shape;
  if (shape.kind === 'struct') {
    const children = shape.members.map((member) => build(member, chunkOf, slots));
    if (children.some((child) => child.length !== length)) throw new Error('its members differ in length');
    return { type, length, validity, children };
  }
  const items = { definedAt: shape.definedAt + 1, depth: slots.depth + 1 };
  const child = build(shape.item, chunkOf, items);
  if (type.kind === 'map' && child.children![0]!.validity) throw new Error('a map has a null key');
  return { type, length, validity, offsets: listOffsets(chunk, slots, items, length), children: [child] };
}

function presence(chunk: Entries, slots: Slots, definedAt: number): { length: number; validity?: Uint8Array } {
  const { entries, repetitions, definitions } = chunk;
  if (!repetitions && !definitions) return { length: entries };
  const validity = newBitmap(entries);
  let length = 0;
  for (let entry = 0; entry < entries; entry++) {
    const level = definitions ? definitions[entry]! : definedAt;
    if (repetitions && (repetitions[entry]! > slots.depth || level < slots.definedAt)) continue;
    validity[length >>> 3]! |= Number(level >= definedAt) << (length & 7);
    length++;
  }
  return countBits(validity, length) === length
    ? { length }
    : { length, validity: validity.subarray(0, (length + 7) >>> 3) };
}

function listOffsets(
  { entries, repetitions, definitions }: Entries,
  slots: Slots,
  items: Slots,
  length: number,
): Int32Array {
  const offsets = new Int32Array(length + 1);
  let [list, item] = [0, 0];
  for (let entry = 0; entry < entries; entry++) {
    const repetition = repetitions![entry]!;
    const level = definitions ? definitions[entry]! : items.definedAt;
    if (repetition <= slots.depth && level >= slots.definedAt) offsets[list++] = item;
    if (repetition <= items.depth && level >= items.definedAt) item++;
  }
  offsets[length] = item;
  if (offsets[0] !== 0) throw new Error('an item lies outside every list');
  return offsets;
}

/** Moves the values apart, in place, to leave a zeroed slot for each null. */
function spread(buffer: ValueBuffer, length: number, validity: Uint8Array | undefined): StoredColumn {
  const { width, count } = buffer;
  if ((validity ? countBits(validity, length) : length) !== count)
    throw new Error('its levels do not match its values');
  if (validity) buffer.reserve(length - count, (length - count) * width);
  const { bytes, offsets } = buffer;
  if (width > 0) {
    if (validity && width % 4 === 0)
      spreadItems(new Int32Array(bytes.buffer, 0, (length * width) / 4), width / 4, count, validity, length);
    else if (validity) spreadItems(bytes, width, count, validity, length);
    return { length, validity, values: bytes.subarray(0, length * width) };
  }
  if (validity) {
    for (let row = length, value = count; row > value; row--) {
      offsets[row] = offsets[value]!;
      if (getBit(validity, row - 1)) value--;
    }
  }
  // The server accounts for the bytes in use, so a guess that was far too high must not travel.
  const values = buffer.size * 2 < bytes.length ? bytes.slice(0, buffer.size) : bytes.subarray(0, buffer.size);
  return { length, validity, offsets: offsets.subarray(0, length + 1), values };
}

function spreadItems(
  items: Int32Array | Uint8Array,
  step: number,
  count: number,
  validity: Uint8Array,
  length: number,
): void {
  for (let row = length - 1, to = length * step, from = count * step; to > from; row--) {
    if (getBit(validity, row)) for (let item = 0; item < step; item++) items[--to] = items[--from]!;
    else for (let item = 0; item < step; item++) items[--to] = 0;
  }
}
