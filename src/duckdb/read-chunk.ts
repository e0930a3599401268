import koffi from 'koffi';
import type { Batch, Column } from '../columns/column.js';
import { byteWidth, childFields, type DataType, hasOffsets } from '../columns/data-type.js';
import { ARRAY } from './c-data.js';
import { checkIntervals } from './check-intervals.js';
import { check } from './failure.js';
import { c, type Pointer, type Slot, slotOf } from './library.js';

const RELEASE = koffi.proto('void', ['void *']);

/** Copies a result chunk into our columns, and destroys it. */
export function readChunk(chunk: Pointer, arrowOptions: Pointer, types: readonly DataType[]): Batch {
  const array: Slot = new BigUint64Array(ARRAY.words);
  try {
    checkIntervals(chunk, types);
    check(c.chunkToArrow(arrowOptions, chunk, array));
    return { length: Number(array[ARRAY.length]), columns: readChildren(array, types) };
  } finally {
    if (array[ARRAY.release]) koffi.call(array[ARRAY.release], RELEASE, array);
    c.destroyChunk(slotOf(chunk));
  }
}

function readChildren(array: Slot, types: readonly DataType[]): Column[] {
  if (Number(array[ARRAY.childCount]) !== types.length) throw new Error("DuckDB's result differs from the plan");
  const children = wordsAt(array[ARRAY.children]!, types.length);
  return types.map((type, index) => readColumn(wordsAt(children[index]!, ARRAY.words), type));
}

function readColumn(array: Slot, type: DataType): Column {
  const length = Number(array[ARRAY.length]);
  const buffers = wordsAt(array[ARRAY.buffers]!, Number(array[ARRAY.bufferCount]));
  const nested = childFields(type).map((field) => field.type);
  if (array[ARRAY.offset] || buffers.length !== 1 + Number(hasOffsets(type)) + Number(nested.length === 0)) {
    throw new Error("DuckDB's result differs from the plan");
  }
  const bitmapBytes = Math.ceil(length / 8);
  const validity = array[ARRAY.nullCount] ? copy(buffers[0]!, bitmapBytes) : undefined;
  const offsets = hasOffsets(type) ? new Int32Array(length + 1) : undefined;
  if (length > 0) offsets?.set(new Int32Array(koffi.view(buffers[1], offsets.byteLength)));
  if (nested.length > 0) return { type, length, validity, offsets, children: readChildren(array, nested) };
  const bytes = offsets ? offsets[length]! : type.kind === 'bool' ? bitmapBytes : length * byteWidth(type);
  return { type, length, validity, offsets, values: copy(buffers.at(-1)!, bytes) };
}

function wordsAt(pointer: Pointer, count: number): Slot {
  return koffi.decode(pointer, 'uint64_t', count) as Slot;
}

function copy(pointer: Pointer, bytes: number): Uint8Array {
  return bytes === 0 ? new Uint8Array(0) : new Uint8Array(koffi.view(pointer, bytes)).slice();
}
