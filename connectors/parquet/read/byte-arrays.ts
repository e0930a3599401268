import { valueArena as arena } from './arenas.js';
import { ByteReader, pageTooShort } from './byte-reader.js';
import { decodeDeltas } from './delta.js';
import type { ValueBuffer } from './value-buffer.js';

/** Each value follows its length. */
export function appendPlainBytes(page: Buffer, skip: number, take: number, output: ValueBuffer): void {
  if (4 * (skip + take) > page.length) throw pageTooShort();
  arena.scoped(() => {
    const [source, ends] = [arena.put(page), arena.allocate(4 * take)];
    const target = arena.allocate(page.length);
    const size = arena.kernels.plainBytes(
      source,
      source + page.length,
      skip,
      ends,
      ends + 4 * take,
      output.size,
      target,
    );
    if (size < 0) throw pageTooShort();
    output.reserve(take, size);
    output.fill(take, arena.bytes(target, size), arena.words(ends, take));
  });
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
  if (!prefixed) {
    const ends = suffixes.subarray(skip);
    for (let index = 0, end = output.size; index < take; index++) ends[index] = end += ends[index]!;
    output.fill(take, source.subarray(stored - size), ends);
    return;
  }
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
