import { BIT_PACKED } from './encodings.js';
import type { EncodedLevels } from './page.js';
import { decodeRuns, startsWithRun, unpackLegacyLevels } from './run-length.js';

/** Some levels, or just their number if all are the highest. */
export type Levels = Uint8Array | number;

export function decodeLevels({ bytes, bitWidth, encoding }: EncodedLevels, count: number): Uint8Array {
  if (encoding !== BIT_PACKED) return decodeRuns(bytes, bitWidth, count);
  const levels = new Uint8Array(count);
  unpackLegacyLevels(bytes, bitWidth, levels);
  return levels;
}

/** The first `count` definition levels, or undefined if none marks a null. */
export function decodeDefinitions(
  levels: EncodedLevels | undefined,
  highest: number,
  count: number,
): Uint8Array | undefined {
  if (!levels || (levels.encoding !== BIT_PACKED && startsWithRun(levels.bytes, highest, count))) return undefined;
  return decodeLevels(levels, count);
}

/** How many of the levels are `highest`. */
export function countHighest(levels: Uint8Array, highest: number): number {
  let count = 0;
  for (let index = 0; index < levels.length; index++) {
    const level = levels[index]!;
    if (level > highest) throw new Error('a page has a level that its column cannot have');
    count += Number(level === highest);
  }
  return count;
}

export function joinLevels(parts: readonly Levels[], highest: number): Uint8Array {
  const lengthOf = (part: Levels): number => (typeof part === 'number' ? part : part.length);
  const joined = new Uint8Array(parts.reduce<number>((sum, part) => sum + lengthOf(part), 0));
  let at = 0;
  for (const part of parts) {
    if (typeof part === 'number') joined.fill(highest, at, at + part);
    else joined.set(part, at);
    at += lengthOf(part);
  }
  return joined;
}

/** Which of a page's entries belong to the wanted rows, and how many rows begin in the page. */
export interface Span {
  readonly from: number;
  readonly to: number;
  readonly rows: number;
}

/** `first` and `end` count from the first row that begins in the page. Entries before it belong to row -1. */
export function spanOfRows(repetitions: Uint8Array, first: number, end: number): Span {
  let [from, to, row] = [0, 0, -1];
  for (let index = 0; index < repetitions.length; index++) {
    if (repetitions[index] === 0) row++;
    if (row < first) from++;
    if (row < end) to++;
  }
  return { from, to, rows: row + 1 };
}
