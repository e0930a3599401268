import { bytesOf, type Column, viewOf } from '../../../src/columns/column.js';
import { INT64 } from '../../../src/columns/data-type.js';
import { WORD } from './constants.js';

/** Whole numbers, such as milliseconds, as an int64 column. */
export function longColumnOf(numbers: Float64Array, validity?: Uint8Array): Column {
  const words = new Int32Array(2 * numbers.length);
  for (let row = 0; row < numbers.length; row++) {
    const high = Math.floor(numbers[row]! / WORD);
    words[2 * row] = numbers[row]! - high * WORD;
    words[2 * row + 1] = high;
  }
  return { type: INT64, length: numbers.length, validity, values: bytesOf(words) };
}

/** The nearest double to each value of a 64-bit column. */
export function doublesOfLongs(column: Column): Float64Array {
  const words = viewOf(column, Int32Array);
  const numbers = new Float64Array(column.length);
  for (let row = 0; row < numbers.length; row++) numbers[row] = words[2 * row + 1]! * WORD + (words[2 * row]! >>> 0);
  return numbers;
}
