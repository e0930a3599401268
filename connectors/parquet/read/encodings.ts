import { getBit } from '../../../src/columns/bitmap.js';
import { bytesOf } from '../../../src/columns/column.js';
import type { Physical } from '../format/leaf.js';
import { appendDeltaBytes, appendPlainBytes } from './byte-arrays.js';
import { ByteReader, pageTooShort } from './byte-reader.js';
import { decodeDeltas } from './delta.js';
import { appendFromDictionary, type Dictionary } from './dictionary.js';
import { decodeRuns } from './run-length.js';
import type { ValueBuffer } from './value-buffer.js';

export const PLAIN = 0;
export const RLE = 3;
export const BIT_PACKED = 4;
const [PLAIN_DICTIONARY, DELTA, DELTA_LENGTH, DELTA_BYTES, RLE_DICTIONARY, BYTE_STREAM_SPLIT] = [2, 5, 6, 7, 8, 9];

export const usesDictionary = (encoding: number): boolean =>
  encoding === PLAIN_DICTIONARY || encoding === RLE_DICTIONARY;

export interface EncodedValues {
  readonly bytes: Buffer;
  readonly encoding: number;
  readonly physical: Physical;
  readonly dictionary?: Dictionary;
}

/** Appends `take` of a page's values, after the first `skip`. Nulls are not among them. */
export function appendValues(values: EncodedValues, skip: number, take: number, output: ValueBuffer): void {
  if (take === 0) return;
  const { bytes, encoding, physical, dictionary } = values;
  const [{ width }, reader] = [output, new ByteReader(bytes)];
  if (dictionary && usesDictionary(encoding)) {
    appendFromDictionary(dictionary, bytes, skip, take, output);
  } else if (physical === 'bool' && encoding === RLE) {
    output.append(decodeRuns(reader.takeWithLength(), 1, skip + take).subarray(skip));
  } else if (physical === 'bool' && encoding === PLAIN) {
    const [bits, flags] = [reader.take(Math.ceil((skip + take) / 8)), new Uint8Array(take)];
    for (let index = 0; index < take; index++) flags[index] = Number(getBit(bits, skip + index));
    output.append(flags);
  } else if (encoding === PLAIN) {
    if (width === 0) appendPlainBytes(bytes, skip, take, output);
    else output.append(reader.take((skip + take) * width).subarray(skip * width));
  } else if (encoding === DELTA && (physical === 'int32' || physical === 'int64')) {
    output.append(bytesOf(decodeDeltas(reader, skip + take, width === 4 ? 1 : 2)).subarray(skip * width));
  } else if (
    (encoding === DELTA_LENGTH || encoding === DELTA_BYTES) &&
    (physical === 'bytes' || physical === 'fixed')
  ) {
    appendDeltaBytes(bytes, encoding === DELTA_BYTES, skip, take, output);
  } else if (encoding === BYTE_STREAM_SPLIT && width > 0) {
    appendSplitStreams(bytes, skip, take, output);
  } else throw new Error(`a page has encoding ${encoding}, which Jetway does not know for ${physical} values`);
}

function appendSplitStreams(page: Buffer, skip: number, take: number, output: ValueBuffer): void {
  const { width } = output;
  const total = page.length / width;
  if (!Number.isInteger(total) || skip + take > total) throw pageTooShort();
  output.reserve(take, take * width);
  const { bytes, size } = output;
  for (let stream = 0; stream < width; stream++) {
    const start = stream * total + skip;
    for (let index = 0; index < take; index++) bytes[size + index * width + stream] = page[start + index]!;
  }
  output.advance(take, take * width);
}
