import { type ByteReader, dataViewOf, pageTooShort } from './byte-reader.js';

/**
 * The first `count` values of a DELTA_BINARY_PACKED sequence, each as one or two 32-bit words. Sums wrap, as the
 * format intends. Leaves the reader behind the whole sequence.
 */
export function decodeDeltas(reader: ByteReader, count: number, words: 1 | 2): Int32Array {
  const [blockSize, miniblocks, total] = [reader.unsigned(), reader.unsigned(), reader.unsigned()];
  const miniblockSize = blockSize / miniblocks;
  if (!(miniblockSize > 0 && miniblockSize % 8 === 0)) throw new Error('a page has an invalid block size');
  if (total < count) throw pageTooShort();
  const [output, view] = [new Int32Array(count * words), dataViewOf(reader.bytes)];
  const previous = Int32Array.from(reader.signed());
  if (count > 0) output.set(previous.subarray(0, words));
  for (let done = 1; done < total;) {
    const least = reader.signed();
    for (const bitWidth of reader.take(miniblocks)) {
      if (done >= total) break;
      if (bitWidth > 64) throw new Error('a page has values of more than 64 bits');
      const end = Math.min(done + miniblockSize, count);
      if (reader.position + Math.ceil(((end - done) * bitWidth) / 8) > view.byteLength) throw pageTooShort();
      addDeltas(view, reader.position, bitWidth, least, previous, output, words, done, end);
      reader.position += (miniblockSize * bitWidth) / 8;
      done += miniblockSize;
    }
  }
  return output;
}

function addDeltas(
  view: DataView,
  start: number,
  bitWidth: number,
  [leastLow, leastHigh]: readonly [number, number],
  previous: Int32Array,
  output: Int32Array,
  words: number,
  from: number,
  to: number,
): void {
  const [lowBits, highBits] = [Math.min(bitWidth, 32), Math.max(bitWidth - 32, 0)];
  let low = previous[0]!;
  let high = previous[1]!;
  for (let at = from, position = start, shift = 0; at < to; at++) {
    const sum = (low >>> 0) + (leastLow >>> 0) + (bitsAt(view, position, shift, lowBits) >>> 0);
    output[at * words] = low = sum | 0;
    if (words === 2) {
      const delta = highBits > 0 ? bitsAt(view, position + 4, shift, highBits) : 0;
      output[at * 2 + 1] = high = (high + leastHigh + delta + Math.floor(sum / 2 ** 32)) | 0;
    }
    shift += bitWidth;
    position += shift >> 3;
    shift &= 7;
  }
  previous[0] = low;
  previous[1] = high;
}

/** Up to 32 bits, lowest first, from `shift` bits into the byte at `position`. Bytes past the end count as 0. */
function bitsAt(view: DataView, position: number, shift: number, bitWidth: number): number {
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
