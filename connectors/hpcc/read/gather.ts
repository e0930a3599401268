import { allocate } from '../../../src/columns/column.js';
import { decoding as arena, ENDS } from './kernels.js';
import { firstByteLimit, fitsIn64Bits, unpackDecimals } from '../format/decimals.js';
import { type DecimalType, fixedBytes } from '../schema/ecl-type.js';
import { badValue, type Slots } from './locate.js';

// Each copies one field of all rows out of the arena, as the buffers of a column.

export interface Texts {
  readonly offsets: Int32Array;
  readonly values: Uint8Array;
}

export function gatherBooleans({ count, marks, stride, offset }: Slots): Uint8Array {
  const size = (count + 7) >>> 3;
  const out = arena.allocate(size);
  arena.kernels.gatherBooleans(count, marks, stride, offset, out);
  return copyOut(out, size);
}

/** Little-endian values of `size` bytes as values of `width` bytes, which is no less. */
export function gatherNumbers(slots: Slots, size: number, width: number, signed: boolean): Uint8Array {
  const { count, marks, stride, offset } = slots;
  const out = arena.allocate(count * width);
  arena.kernels.gatherNumbers(count, marks, stride, offset, out, size, width, Number(signed));
  return copyOut(out, count * width);
}

/** Packed digits as two's complement of `width` bytes. */
export function gatherDecimals(slots: Slots, type: DecimalType, width: number, path: string): Uint8Array {
  const { count, marks, stride, offset } = slots;
  const [size, signed] = [fixedBytes(type)!, Number(type.signed)];
  if (fitsIn64Bits(type)) {
    const out = arena.allocate(count * width);
    if (arena.kernels.gatherDecimals(count, marks, stride, offset, out, size - signed, signed, firstByteLimit(type))) {
      return copyOut(out, count * width);
    }
  } else {
    const values = unpackDecimals(gatherBytes(slots, 0, ENDS.atSize, size).values, type, width);
    if (values) return values;
  }
  throw badValue(path, `holds bytes that are no decimal of ${type.precision} digits`);
}

/** The stored bytes behind a prefix. The kernel `gatherText` says what `ends`, `size` and `unit` mean. */
export function gatherBytes(slots: Slots, prefix: number, ends: number, size: number, unit = 1): Texts {
  const { count, marks, stride, offset, bytes } = slots;
  const [offsetsAt, out] = [arena.allocate(4 * count + 4), arena.allocate(bytes)];
  arena.kernels.gatherText(count, marks, stride, offset + prefix, out, offsetsAt, ends, size, unit);
  const offsets = new Int32Array(copyOut(offsetsAt, 4 * count + 4).buffer).fill(0, 0, 1);
  return { offsets, values: copyOut(out, offsets[count]!) };
}

function copyOut(address: number, size: number): Uint8Array {
  const bytes = allocate(size);
  bytes.set(arena.bytes(address, size));
  return bytes;
}
