import { isAscii, isUtf8 } from 'node:buffer';
import { newBitmap } from '../../../src/columns/bitmap.js';
import { allocate, bytesOf, type Column, viewOf } from '../../../src/columns/column.js';
import { byteWidth, typeName } from '../../../src/columns/data-type.js';
import { numbersOf } from '../../../src/columns/numbers.js';
import type { Storage } from '../format/leaf.js';
import { valueArena as arena } from './arenas.js';
import { int96Ticks, intervalValues, millisToSeconds } from './temporal.js';

/** Few enough to stay in the processor's cache. */
const BLOCK_ROWS = 2048;

/** Values as Parquet stores them, with zeroes in the slots of nulls. A bool takes a byte. */
export interface StoredColumn extends Omit<Column, 'type' | 'children'> {
  readonly values: Uint8Array;
}

/** The stored values in their Arrow layout. Fails rather than change one. */
export function logicalColumn(storage: Storage, stored: StoredColumn): Column {
  const { type, physical } = storage;
  const column = { ...stored, type };
  if (type.kind === 'null') return { type, length: stored.length };
  if (type.kind === 'utf8') checkText(stored);
  if (type.kind === 'bool') return { ...column, values: packFlags(stored.values) };
  if (type.kind === 'int' && type.bits < 32) return narrowed(column);
  if (type.kind === 'decimal') return { ...column, offsets: undefined, values: decimalValues(storage, stored) };
  if (type.kind === 'float' && physical === 'fixed')
    return { ...column, values: widenHalves(viewOf(column, Uint16Array)) };
  if (type.kind === 'interval') return { ...column, values: intervalValues(stored) };
  if (type.kind === 'timestamp' && physical === 'int96') return { ...column, values: int96Ticks(column, type.unit) };
  return storage.secondsAsMillis ? millisToSeconds(column) : column;
}

function checkText({ values, offsets, length }: StoredColumn): void {
  if (isAscii(values)) return;
  let valid = isUtf8(values);
  // Two broken values could add up to a whole character.
  for (let row = 0; valid && row < length; row++) valid = ((values[offsets![row]!] ?? 0) & 0xc0) !== 0x80;
  if (!valid) throw new Error('it holds text that is not UTF-8');
}

function packFlags(flags: Uint8Array): Uint8Array {
  const bitmap = newBitmap(flags.length);
  for (let row = 0; row < flags.length; row++) bitmap[row >>> 3]! |= (flags[row]! & 1) << (row & 7);
  return bitmap;
}

function narrowed(wide: Column): Column {
  const column = { ...wide, values: new Uint8Array(wide.length * byteWidth(wide.type)) };
  const [source, target] = [viewOf(wide, Int32Array), numbersOf(column)];
  target.set(source);
  for (let row = 0; row < source.length; row++) {
    if (target[row] !== source[row]) throw new Error(`its value ${source[row]!} does not fit ${typeName(wide.type)}`);
  }
  return column;
}

function decimalValues(storage: Storage, stored: StoredColumn): Uint8Array {
  const { type, physical, width } = storage;
  if (physical !== 'int32' && physical !== 'int64') return bigEndianDecimals(storage, stored);
  const [bytes, size] = [allocate(stored.length * byteWidth(type)), byteWidth(type)];
  for (let start = 0; start < stored.length; start += BLOCK_ROWS) {
    arena.scoped(() => {
      const rows = Math.min(BLOCK_ROWS, stored.length - start);
      const source = arena.put(stored.values.subarray(start * width, (start + rows) * width));
      const target = arena.allocate(rows * size);
      arena.kernels.widen(source, source + rows * width, width, target, size);
      bytes.set(arena.bytes(target, rows * size), start * size);
    });
  }
  return bytes;
}

function bigEndianDecimals({ type, width }: Storage, { values, offsets, length }: StoredColumn): Uint8Array {
  const size = byteWidth(type);
  const words = new Int32Array((length * size) / 4);
  const [bytes, step] = [bytesOf(words), size / 4];
  for (let row = 0; row < length; row++) {
    let start = offsets ? offsets[row]! : row * width;
    const end = offsets ? offsets[row + 1]! : start + width;
    const sign = start < end && values[start]! >= 0x80 ? 0xff : 0;
    while (end - start > size && values[start] === sign) start++;
    if (end - start > size || (start < end && (values[start]! ^ sign) >= 0x80)) {
      throw new Error(`a value does not fit ${typeName(type)}`);
    }
    if (sign) for (let word = 0; word < step; word++) words[row * step + word] = -1;
    for (let from = end - 1, at = row * size; from >= start; from--) bytes[at++] = values[from]!;
  }
  return bytes;
}

function widenHalves(halves: Uint16Array): Uint8Array {
  const floats = new Float32Array(halves.length);
  for (let row = 0; row < halves.length; row++) {
    const half = halves[row]!;
    const [exponent, fraction] = [(half >>> 10) & 31, half & 1023];
    const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
    const size = exponent < 31 ? finite : fraction ? NaN : Infinity;
    floats[row] = half >>> 15 ? -size : size;
  }
  return bytesOf(floats);
}
