import { multiplyAdd, negate } from '../../../src/common/wide-integers.js';

const LARGEST_FACTOR = 1e6;
const [ZERO, NINE, MINUS, POINT] = [48, 57, 45, 46];

/**
 * Reads Java's text of a decimal, such as `-1.5E-7`, into four words of 128 bits, times ten to the `scale`.
 * False if that is not a whole number of at most `precision` digits.
 */
export function readDecimal(
  text: Buffer,
  start: number,
  end: number,
  scale: number,
  precision: number,
  words: Int32Array,
): boolean {
  const negative = text[start] === MINUS;
  const first = negative ? start + 1 : start;
  let [stop, point] = [first, -1];
  for (; stop < end; stop++) {
    if (text[stop] === POINT && point < 0) point = stop;
    else if (text[stop]! < ZERO || text[stop]! > NINE) break;
  }
  const exponent = stop < end ? Number(text.toString('latin1', stop + 1, end)) : 0;
  if (stop === first || !Number.isInteger(exponent)) return false;
  let zeros = scale + exponent - (point < 0 ? 0 : stop - point - 1);
  for (; zeros < 0 && stop > first; stop--) {
    if (stop - 1 === point) continue;
    if (text[stop - 1] !== ZERO) return false;
    zeros++;
  }

  words[0] = words[1] = words[2] = words[3] = 0;
  let [digits, pending, factor] = [0, 0, 1];
  for (let at = first; at < stop || (digits > 0 && at < stop + zeros); at++) {
    if (at === point && at < stop) continue;
    const digit = at < stop ? text[at]! - ZERO : 0;
    if ((digits > 0 || digit > 0) && ++digits > precision) return false;
    pending = pending * 10 + digit;
    factor *= 10;
    if (factor < LARGEST_FACTOR) continue;
    multiplyAdd(words, 0, 4, factor, pending);
    pending = 0;
    factor = 1;
  }
  multiplyAdd(words, 0, 4, factor, pending);
  if (negative) negate(words, 0, 4);
  return true;
}
