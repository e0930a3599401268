import { newBitmap } from './bitmap.js';
import type { Column } from './column.js';
import { byteWidth, childFields, type DataType, hasOffsets } from './data-type.js';
import { takeColumn } from './take.js';
import { columnOf, type Value } from './values.js';

export function nullColumn(type: DataType, length: number): Column {
  if (type.kind === 'null') return { type, length };
  const offsets = hasOffsets(type) ? new Int32Array(length + 1) : undefined;
  const base = { type, length, validity: newBitmap(length), offsets };
  if (type.kind === 'struct' || type.kind === 'list' || type.kind === 'map') {
    return { ...base, children: childFields(type).map((child) => nullColumn(child.type, offsets ? 0 : length)) };
  }
  return { ...base, values: type.kind === 'bool' ? newBitmap(length) : new Uint8Array(length * byteWidth(type)) };
}

export function constantColumn(type: DataType, value: Value, length: number): Column {
  return value === null ? nullColumn(type, length) : takeColumn(columnOf(type, [value]), new Uint32Array(length));
}
