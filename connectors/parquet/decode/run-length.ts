import { ByteReader, dataViewOf, pageTooShort } from './byte-reader.js';

/** Fills `output` from Parquet's mix of repeated and bit-packed runs. */
export function decodeRuns(bytes: Buffer, bitWidth: number, output: Uint8Array | Int32Array): void {
  if (bitWidth > 32) throw new Error('a page has values of more than 32 bits');
  const [reader, view] = [new ByteReader(bytes), dataViewOf(bytes)];
  for (let at = 0; at < output.length;) {
    const header = reader.unsigned();
    const length = Math.floor(header / 2);
    const end = Math.min(output.length, at + (header % 2 ? length * 8 : length));
    if (header % 2) {
      unpack(view, reader.position, bitWidth, output, at, end);
      reader.position += length * bitWidth;
    } else {
      let value = 0;
      for (let shift = 0; shift < bitWidth; shift += 8) value |= reader.byte() << shift;
      output.fill(value, at, end);
    }
    at = end;
  }
}

/** Whether the first `count` levels are one run of `level`, as in a page without nulls. */
export function startsWithRun(bytes: Buffer, level: number, count: number): boolean {
  const reader = new ByteReader(bytes);
  for (let seen = 0; seen < count;) {
    const header = reader.unsigned();
    if (header % 2 === 0) {
      if (reader.byte() !== level) return false;
      seen += header / 2;
      continue;
    }
    // Some writers pack even a run.
    if (level !== 1) return false;
    for (let left = (header - 1) / 2; left > 0 && seen < count; left--, seen += 8) {
      const wanted = count - seen >= 8 ? 255 : (1 << (count - seen)) - 1;
      if ((reader.byte() & wanted) !== wanted) return false;
    }
  }
  return true;
}

/** Up to 32 bits, lowest first, from `shift` bits into the byte at `position`. Bytes past the end count as 0. */
export function bitsAt(view: DataView, position: number, shift: number, bitWidth: number): number {
  let word = 0;
  if (position + 5 <= view.byteLength) {
    word = view.getInt32(position, true) >>> shift;
    if (shift + bitWidth > 32) word |= view.getUint8(position + 4) << (32 - shift);
  } else {
    for (let index = 0; position + index < view.byteLength; index++)
      word |= view.getUint8(position + index) << (8 * index);
    word >>>= shift;
  }
  return bitWidth === 32 ? word | 0 : word & ~(-1 << bitWidth);
}

export function unpack(
  view: DataView,
  start: number,
  bitWidth: number,
  output: Uint8Array | Int32Array,
  from: number,
  to: number,
): void {
  if (start + Math.ceil(((to - from) * bitWidth) / 8) > view.byteLength) throw pageTooShort();
  const mask = ~(-1 << bitWidth);
  // One load holds a whole value of up to 25 bits, except near the end of the page.
  const lastLoad = bitWidth <= 25 ? view.byteLength - 4 : -1;
  for (let at = from, position = start, shift = 0; at < to; at++) {
    output[at] =
      position <= lastLoad ? (view.getInt32(position, true) >> shift) & mask : bitsAt(view, position, shift, bitWidth);
    shift += bitWidth;
    position += shift >> 3;
    shift &= 7;
  }
}

/** The oldest encoding of levels: no runs, and the highest bit first. */
export function unpackLegacyLevels(bytes: Buffer, bitWidth: number, output: Uint8Array): void {
  for (let at = 0, bit = 0; at < output.length; at++) {
    let level = 0;
    for (const end = bit + bitWidth; bit < end; bit++)
      level = (level << 1) | ((bytes[bit >>> 3]! >> (7 - (bit & 7))) & 1);
    output[at] = level;
  }
}
