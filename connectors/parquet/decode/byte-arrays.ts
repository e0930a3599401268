import { ByteReader, dataViewOf, pageTooShort } from './byte-reader.js';
import { decodeDeltas } from './delta.js';
import { SLACK, type ValueBuffer } from './value-buffer.js';

/** From this length on, a native copy is worth its call. */
const LONG = 160;

/**
 * Appends values whose ends the caller has already put into `output.offsets`, and which begin at `starts` in `source`.
 */
export function copyValues(source: Uint8Array, starts: Int32Array, output: ValueBuffer): void {
  const { bytes, offsets, count } = output;
  const [reading, writing] = [dataViewOf(source), dataViewOf(bytes)];
  const lastWordCopy = source.length - SLACK;
  let at = output.size;
  for (let index = 0; index < starts.length; index++) {
    let from = starts[index]!;
    const end = offsets[count + index + 1]!;
    if (end - at >= LONG || from + end - at > lastWordCopy) bytes.set(source.subarray(from, from + end - at), at);
    else {
      // Overshoots into the slack, or into the place of the next value.
      for (; at < end; at += 8, from += 8) {
        writing.setInt32(at, reading.getInt32(from, true), true);
        writing.setInt32(at + 4, reading.getInt32(from + 4, true), true);
      }
    }
    at = end;
  }
  output.advance(starts.length, at - output.size);
}

/** Each value follows its length. `starts` is scratch space for the values to take. */
export function appendPlainBytes(page: Buffer, skip: number, starts: Int32Array, output: ValueBuffer): void {
  output.reserve(starts.length, 0);
  const [view, { offsets, count }] = [dataViewOf(page), output];
  let [position, end] = [0, output.size];
  for (let index = -skip; index < starts.length; index++) {
    if (position + 4 > page.length) throw pageTooShort();
    const length = view.getInt32(position, true);
    position += 4;
    if (length < 0 || length > page.length - position) throw pageTooShort();
    if (index >= 0) {
      starts[index] = position;
      offsets[count + index + 1] = end += length;
    }
    position += length;
  }
  output.reserve(starts.length, end - output.size);
  copyValues(page, starts, output);
}

/** DELTA_LENGTH_BYTE_ARRAY, or with `prefixed` DELTA_BYTE_ARRAY, whose values start with a part of the one before. */
export function appendDeltaBytes(
  page: Buffer,
  prefixed: boolean,
  skip: number,
  take: number,
  output: ValueBuffer,
): void {
  const reader = new ByteReader(page);
  const prefixes = prefixed ? decodeDeltas(reader, skip + take, 1) : new Int32Array(skip + take);
  const suffixes = decodeDeltas(reader, skip + take, 1);
  let [size, stored, longest] = [0, 0, 0];
  for (let index = 0, previous = 0; index < skip + take; index++) {
    const [prefix, suffix] = [prefixes[index]!, suffixes[index]!];
    if (prefix < 0 || suffix < 0 || prefix > previous || (output.width && prefix + suffix !== output.width)) {
      throw new Error('a page holds an invalid length');
    }
    previous = prefix + suffix;
    longest = Math.max(longest, previous);
    stored += suffix;
    if (index >= skip) size += previous;
  }
  const source = reader.take(stored);
  output.reserve(take, size);
  const [current, { bytes, offsets, count }] = [new Uint8Array(longest), output];
  for (let index = 0, from = 0, at = output.size; index < skip + take; index++) {
    const length = prefixes[index]! + suffixes[index]!;
    for (let byte = prefixes[index]!; byte < length; byte++) current[byte] = source[from++]!;
    if (index < skip) continue;
    for (let byte = 0; byte < length; byte++) bytes[at++] = current[byte]!;
    if (!output.width) offsets[count + index - skip + 1] = at;
  }
  output.advance(take, size);
}
