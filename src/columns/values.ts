import { getBit, newBitmap, setBit } from './bitmap.js';
import { type Batch, bufferOf, type Column, isValid } from './column.js';
import { byteWidth, childFields, type DataType, type Field } from './data-type.js';

/**
 * One exact value, for constants, parameters and tests; too slow for a loop over a scan's rows.
 * Integers, unscaled decimals, days and ticks of time are bigint. Floats are number. A list is an array, a struct an
 * array in field order, a map an array of [key, value], and an interval [months, days, nanoseconds].
 */
export type Value = null | boolean | bigint | number | string | Uint8Array | readonly Value[];

export function valueAt(column: Column, row: number): Value {
  if (!isValid(column, row)) return null;
  const { type, offsets, children = [] } = column;
  if (type.kind === 'struct') return children.map((child) => valueAt(child, row));
  if (type.kind === 'bool') return getBit(column.values!, row);
  const width = byteWidth(type);
  const start = offsets ? offsets[row]! : row * width;
  const end = offsets ? offsets[row + 1]! : start + width;
  if (children[0]) return Array.from({ length: end - start }, (_, index) => valueAt(children[0]!, start + index));
  const bytes = bufferOf(column.values!);
  switch (type.kind) {
    case 'utf8':
      return bytes.toString('utf8', start, end);
    case 'binary':
    case 'fixed-binary':
      return new Uint8Array(bytes.subarray(start, end));
    case 'float':
      return width === 4 ? bytes.readFloatLE(start) : bytes.readDoubleLE(start);
    case 'interval':
      return [readInteger(bytes, start, 4), readInteger(bytes, start + 4, 4), readInteger(bytes, start + 8, 8)];
    default: {
      const value = readInteger(bytes, start, width);
      return type.kind === 'int' && !type.signed ? BigInt.asUintN(type.bits, value) : value;
    }
  }
}

export function valuesOf(column: Column): Value[] {
  return Array.from({ length: column.length }, (_, row) => valueAt(column, row));
}

export function rowsOf(batch: Batch): Value[][] {
  return Array.from({ length: batch.length }, (_, row) => batch.columns.map((column) => valueAt(column, row)));
}

/** The values must already fit the type: `convertValue` sees to that. */
export function columnOf(type: DataType, items: readonly Value[]): Column {
  const { length } = items;
  if (type.kind === 'null') return { type, length };
  const validity = items.includes(null) ? bitmapOf(items.map((item) => item !== null)) : undefined;
  const base = { type, length, validity };
  switch (type.kind) {
    case 'bool':
      return { ...base, values: bitmapOf(items) };
    case 'utf8':
    case 'binary': {
      const parts = items.map((item) => Buffer.from((item ?? '') as string | Uint8Array));
      return { ...base, offsets: offsetsOf(parts), values: new Uint8Array(Buffer.concat(parts)) };
    }
    case 'list':
    case 'map': {
      const lists = items.map((item) => (item ?? []) as readonly Value[]);
      const flat = lists.flatMap((list) => list);
      return { ...base, offsets: offsetsOf(lists), children: [columnOf(childFields(type)[0]!.type, flat)] };
    }
    case 'struct':
      return { ...base, children: batchOf(type.fields, items as readonly (readonly Value[] | null)[]).columns };
    default:
      return { ...base, values: fixedWidthValues(type, items) };
  }
}

export function batchOf(fields: readonly Field[], rows: readonly (readonly Value[] | null)[]): Batch {
  const cells = (index: number): Value[] => rows.map((row) => row?.[index] ?? null);
  return { length: rows.length, columns: fields.map((field, index) => columnOf(field.type, cells(index))) };
}

function fixedWidthValues(type: DataType, items: readonly Value[]): Uint8Array {
  const width = byteWidth(type);
  const values = new Uint8Array(items.length * width);
  const bytes = bufferOf(values);
  items.forEach((item, row) => {
    const at = row * width;
    if (item === null) return;
    if (item instanceof Uint8Array) bytes.set(item, at);
    else if (typeof item === 'bigint') writeInteger(bytes, at, width, item);
    else if (typeof item === 'number' && type.kind === 'float') {
      if (width === 4) bytes.writeFloatLE(item, at);
      else bytes.writeDoubleLE(item, at);
    } else if (type.kind === 'interval') {
      const [months, days, nanoseconds] = item as readonly [bigint, bigint, bigint];
      writeInteger(bytes, at, 4, months);
      writeInteger(bytes, at + 4, 4, days);
      writeInteger(bytes, at + 8, 8, nanoseconds);
    } else throw new TypeError(`A ${type.kind} column cannot hold a ${typeof item}`);
  });
  return values;
}

function readInteger(bytes: Buffer, at: number, width: number): bigint {
  if (width < 8) return BigInt(bytes.readIntLE(at, width));
  let value = bytes.readBigInt64LE(at + width - 8);
  for (let word = at + width - 16; word >= at; word -= 8) value = (value << 64n) | bytes.readBigUInt64LE(word);
  return value;
}

function writeInteger(bytes: Buffer, at: number, width: number, value: bigint): void {
  if (width < 8) bytes.writeUIntLE(Number(BigInt.asUintN(width * 8, value)), at, width);
  for (let word = 0; word + 8 <= width; word += 8) {
    bytes.writeBigUInt64LE(BigInt.asUintN(64, value >> BigInt(word * 8)), at + word);
  }
}

function bitmapOf(flags: readonly Value[]): Uint8Array {
  const bitmap = newBitmap(flags.length);
  flags.forEach((flag, row) => {
    if (flag === true) setBit(bitmap, row);
  });
  return bitmap;
}

function offsetsOf(parts: readonly { readonly length: number }[]): Int32Array {
  const offsets = new Int32Array(parts.length + 1);
  parts.forEach((part, row) => (offsets[row + 1] = offsets[row]! + part.length));
  return offsets;
}
