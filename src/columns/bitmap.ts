/** Arrow's bitmaps: the lowest bit of the first byte is row 0. */
export function newBitmap(length: number): Uint8Array {
  return new Uint8Array((length + 7) >>> 3);
}

export function getBit(bitmap: Uint8Array, index: number): boolean {
  return (bitmap[index >>> 3]! & (1 << (index & 7))) !== 0;
}

export function setBit(bitmap: Uint8Array, index: number): void {
  bitmap[index >>> 3]! |= 1 << (index & 7);
}

export function clearBit(bitmap: Uint8Array, index: number): void {
  bitmap[index >>> 3]! &= ~(1 << (index & 7));
}

const BITS_IN_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte.toString(2).replaceAll('0', '').length);

export function countBits(bitmap: Uint8Array, length: number): number {
  const whole = length >>> 3;
  let count = 0;
  for (let index = 0; index < whole; index++) count += BITS_IN_BYTE[bitmap[index]!]!;
  return length & 7 ? count + BITS_IN_BYTE[bitmap[whole]! & ((1 << (length & 7)) - 1)]! : count;
}

/** Bits `start` to `end`. Shares memory when `start` is on a byte. */
export function sliceBitmap(bitmap: Uint8Array, start: number, end: number): Uint8Array {
  const first = start >>> 3;
  const shift = start & 7;
  if (shift === 0) return bitmap.subarray(first, (end + 7) >>> 3);
  const result = newBitmap(end - start);
  for (let index = 0; index < result.length; index++) {
    result[index] = (bitmap[first + index]! >>> shift) | ((bitmap[first + index + 1] ?? 0) << (8 - shift));
  }
  return result;
}
