import { daysOf } from '../../../../src/columns/calendar.js';

const [ZERO, MINUS, POINT, COLON, LETTER_T, LETTER_Z] = [48, 45, 46, 58, 84, 90];
/** Fewer digits than this always fit a double. */
const SAFE_DIGITS = 16;
const POWERS = Array.from({ length: SAFE_DIGITS }, (_, power) => Number(`1e${power}`));

/** These read the common spellings without making a string, and give NaN for all others. */
function digitsAt(bytes: Buffer, start: number, end: number): number {
  let value = start < end ? 0 : NaN;
  for (let at = start; at < end; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}

export function quickInteger(bytes: Buffer, start: number, end: number): number {
  if (end - start >= SAFE_DIGITS) return NaN;
  return bytes[start] === MINUS ? 0 - digitsAt(bytes, start + 1, end) : digitsAt(bytes, start, end);
}

/** One division of two exact numbers rounds correctly. */
export function quickFloat(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (end - first >= SAFE_DIGITS) return NaN;
  let point = first;
  while (point < end && bytes[point] !== POINT) point++;
  let size = digitsAt(bytes, first, point);
  if (point < end) {
    const scale = POWERS[end - point - 1]!;
    size = (size * scale + digitsAt(bytes, point + 1, end)) / scale;
  }
  return first > start ? -size : size;
}

let lastDate = NaN;
let lastDays = NaN;

/** Of `2024-01-31T12:00:00Z`, with three decimals or none. */
export function quickMilliseconds(bytes: Buffer, at: number, end: number): number {
  const hasDecimals = end - at === 24 && bytes[at + 19] === POINT;
  if ((end - at !== 20 && !hasDecimals) || bytes[end - 1] !== LETTER_Z || bytes[at + 10] !== LETTER_T) return NaN;
  if (bytes[at + 4] !== MINUS || bytes[at + 7] !== MINUS || bytes[at + 13] !== COLON || bytes[at + 16] !== COLON) {
    return NaN;
  }
  const year = digitsAt(bytes, at, at + 4);
  const month = digitsAt(bytes, at + 5, at + 7);
  const day = digitsAt(bytes, at + 8, at + 10);
  // Neighbouring rows mostly share their day.
  const date = year * 10_000 + month * 100 + day;
  if (date !== lastDate) [lastDate, lastDays] = [date, daysOf({ year, month, day }) ?? NaN];
  const hours = digitsAt(bytes, at + 11, at + 13);
  const minutes = digitsAt(bytes, at + 14, at + 16);
  const seconds = digitsAt(bytes, at + 17, at + 19);
  if (hours > 23 || minutes > 59 || seconds > 59) return NaN;
  const rest = hasDecimals ? digitsAt(bytes, at + 20, at + 23) : 0;
  return (lastDays * 86_400 + hours * 3600 + minutes * 60 + seconds) * 1000 + rest;
}
