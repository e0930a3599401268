import { type Column, viewOf } from './column.js';
import { byteWidth } from './data-type.js';

export type NumberArray =
  Int8Array | Uint8Array | Int16Array | Uint16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** A view of a column of floats, or of integers, dates or times of at most 32 bits. */
export function numbersOf(column: Column): NumberArray {
  const { type } = column;
  const width = byteWidth(type);
  if (type.kind === 'float') return width === 4 ? viewOf(column, Float32Array) : viewOf(column, Float64Array);
  const signed = type.kind !== 'int' || type.signed;
  if (width === 1) return signed ? viewOf(column, Int8Array) : column.values!;
  if (width === 2) return signed ? viewOf(column, Int16Array) : viewOf(column, Uint16Array);
  return signed ? viewOf(column, Int32Array) : viewOf(column, Uint32Array);
}
