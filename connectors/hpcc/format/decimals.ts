import { allocate, bytesOf } from '../../../src/columns/column.js';
import { multiplyAdd, negate } from '../../../src/common/wide-integers.js';
import { type DecimalType, fixedBytes } from '../schema/ecl-type.js';

// Packed decimals of any precision. The kernels take those that fit in 64 bits.

const WORD = 2 ** 32;
/** The number that a byte's two decimal digits spell. NaN spreads to the whole chunk, which is checked once. */
const PAIR_VALUES = Float64Array.from({ length: 256 }, (_, byte) => Number(byte.toString(16).replace(/[a-f]/, '-x')));
const PACKED_PAIRS = Uint8Array.from({ length: 100 }, (_, pair) => Number.parseInt(String(pair), 16));

export const fitsIn64Bits = ({ precision }: DecimalType): boolean => precision <= 18;

/** Where the digits leave half a byte over, it comes first and must be zero. */
export const firstByteLimit = ({ precision, signed }: DecimalType): number =>
  (precision + Number(signed)) % 2 === 1 ? 0x10 : 0x100;

/** As two's complement of `width` bytes. Undefined if a value is no decimal of this type. */
export function unpackDecimals(packed: Uint8Array, type: DecimalType, width: number): Uint8Array | undefined {
  const [size, firstLimit] = [fixedBytes(type)!, firstByteLimit(type)];
  const pairs = size - Number(type.signed);
  const perValue = width / 4;
  const words = new Int32Array(allocate((packed.length / size) * width).buffer).fill(0);
  for (let at = 0, to = 0; at < packed.length; at += size, to += perValue) {
    if (packed[at]! >= firstLimit) return undefined;
    for (let pair = 0; pair < pairs;) {
      let chunk = 0;
      let factor = 1;
      for (; pair < pairs && factor < 1e6; factor *= 100) chunk = chunk * 100 + PAIR_VALUES[packed[at + pair++]!]!;
      if (Number.isNaN(chunk)) return undefined;
      multiplyAdd(words, to, perValue, factor, chunk);
    }
    if (!type.signed) continue;
    const last = packed[at + pairs]!;
    if (last >= 0xa0) return undefined;
    multiplyAdd(words, to, perValue, 10, last >>> 4);
    if ((last & 15) === 0xd || (last & 15) === 0xb) negate(words, to, perValue);
  }
  return bytesOf(words);
}

/** From the right: the sign and five digits, and then six digits at a time. Undefined if a value has too many. */
export function packDecimals(words: Int32Array, type: DecimalType, width: number): Uint8Array | undefined {
  const [size, firstLimit] = [fixedBytes(type)!, firstByteLimit(type)];
  const perValue = width / 4;
  const packed = allocate((words.length / perValue) * size);
  const magnitude = new Int32Array(perValue);
  for (let start = 0, from = 0; start < packed.length; start += size) {
    for (let word = 0; word < perValue; word++) magnitude[word] = words[from++]!;
    const negative = magnitude[perValue - 1]! < 0;
    if (negative) negate(magnitude, 0, perValue);
    let at = start + size - 1;
    let digits = divide(magnitude, 100_000);
    packed[at--] = ((digits % 10) << 4) | (negative ? 0xd : 0xf);
    digits = (digits / 10) | 0;
    for (let pairsLeft = 2; at >= start; pairsLeft--) {
      if (pairsLeft === 0) {
        digits = divide(magnitude, 1_000_000);
        pairsLeft = 3;
      }
      packed[at--] = PACKED_PAIRS[digits % 100]!;
      digits = (digits / 100) | 0;
    }
    for (let word = 0; word < perValue; word++) digits |= magnitude[word]!;
    if (digits !== 0 || packed[start]! >= firstLimit) return undefined;
  }
  return packed;
}

/** Divides in place, and gives the remainder. Each step stays below 2 ** 53. */
function divide(words: Int32Array, divisor: number): number {
  let rest = 0;
  for (let word = words.length - 1; word >= 0; word--) {
    const dividend = rest * WORD + (words[word]! >>> 0);
    if (dividend === 0) continue;
    const quotient = Math.floor(dividend / divisor);
    rest = dividend - quotient * divisor;
    words[word] = quotient;
  }
  return rest | 0;
}
