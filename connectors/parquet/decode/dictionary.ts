import { copyValues } from './byte-arrays.js';
import type { ValueBuffer } from './value-buffer.js';

const outOfRange = (): Error => new Error('a page points outside its dictionary');

/** Appends the dictionary's values at `indexes`, which it may overwrite. */
export function appendFromDictionary(dictionary: ValueBuffer, indexes: Int32Array, output: ValueBuffer): void {
  (output.width === 0 ? appendVarying : appendFixed)(dictionary, indexes, output);
}

function appendFixed(dictionary: ValueBuffer, indexes: Int32Array, output: ValueBuffer): void {
  const { width } = output;
  output.reserve(indexes.length, indexes.length * width);
  if (width % 4 === 0) {
    const source = new Int32Array(dictionary.bytes.buffer, 0, dictionary.size / 4);
    const target = new Int32Array(output.bytes.buffer, output.size, (indexes.length * width) / 4);
    if (width === 4) gatherWords(source, indexes, target);
    else if (width === 8) gatherPairs(source, indexes, target);
    else gatherMany(source, width / 4, indexes, target);
  } else gatherMany(dictionary.bytes.subarray(0, dictionary.size), width, indexes, output.bytes.subarray(output.size));
  output.advance(indexes.length, indexes.length * width);
}

function gatherWords(source: Int32Array, indexes: Int32Array, target: Int32Array): void {
  for (let row = 0; row < indexes.length; row++) {
    const index = indexes[row]!;
    if (index < 0 || index >= source.length) throw outOfRange();
    target[row] = source[index]!;
  }
}

function gatherPairs(source: Int32Array, indexes: Int32Array, target: Int32Array): void {
  const size = source.length >> 1;
  for (let row = 0; row < indexes.length; row++) {
    const index = indexes[row]!;
    if (index < 0 || index >= size) throw outOfRange();
    target[2 * row] = source[2 * index]!;
    target[2 * row + 1] = source[2 * index + 1]!;
  }
}

function gatherMany<Items extends Int32Array | Uint8Array>(
  source: Items,
  step: number,
  indexes: Int32Array,
  target: Items,
): void {
  for (let row = 0, at = 0; row < indexes.length; row++) {
    const start = indexes[row]! * step;
    if (start < 0 || start >= source.length) throw outOfRange();
    for (let item = 0; item < step; item++) target[at++] = source[start + item]!;
  }
}

function appendVarying(dictionary: ValueBuffer, indexes: Int32Array, output: ValueBuffer): void {
  output.reserve(indexes.length, 0);
  const [bounds, size, { offsets, count }] = [dictionary.offsets, dictionary.count, output];
  let end = output.size;
  for (let row = 0; row < indexes.length; row++) {
    const index = indexes[row]!;
    if (index < 0 || index >= size) throw outOfRange();
    const start = bounds[index]!;
    offsets[count + row + 1] = end += bounds[index + 1]! - start;
    indexes[row] = start;
  }
  output.reserve(indexes.length, end - output.size);
  copyValues(dictionary.bytes, indexes, output);
}
