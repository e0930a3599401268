/**
 * A place in ECL's order of strings, which compares them as if spaces followed for ever. `fill` stands for what follows
 * `text`: a space, or something below or above every character, which gives the bounds of a prefix.
 */
export interface TextPoint {
  readonly text: string;
  readonly fill: number;
}

export const FILL = { lowest: -1, space: 0x20, highest: 0x110000 };

export type Point = bigint | number | TextPoint;

/** Both ends are included. A missing end is open. */
export interface Range {
  readonly low?: Point;
  readonly high?: Point;
}

/** Sorted and disjoint. */
export type Ranges = readonly Range[];

export const EVERYTHING: Ranges = [{}];

export const isEverything = ([first]: Ranges): boolean =>
  first !== undefined && first.low === undefined && first.high === undefined;

export function comparePoints(left: Point, right: Point): number {
  if (typeof left !== 'object' || typeof right !== 'object') return Number(left > right) - Number(left < right);
  const unitAt = ({ text, fill }: TextPoint, at: number): number => (at < text.length ? text.charCodeAt(at) : fill);
  for (let at = 0; at <= Math.max(left.text.length, right.text.length); at++) {
    const order = unitAt(left, at) - unitAt(right, at);
    if (order !== 0) return order;
  }
  return 0;
}

/** Whether anything lies from `low` to `high`. */
export const reaches = (low: Point | undefined, high: Point | undefined): boolean =>
  low === undefined || high === undefined || comparePoints(low, high) <= 0;

export function union(ranges: readonly Range[]): Ranges {
  const merged: Range[] = [];
  const nonEmpty = ranges.filter(({ low, high }) => reaches(low, high));
  for (const range of nonEmpty.sort((left, right) => compareEnds(left.low, right.low, -1))) {
    const last = merged.at(-1);
    if (!last || !reaches(range.low, last.high)) merged.push(range);
    else if (compareEnds(range.high, last.high, 1) > 0) merged[merged.length - 1] = { ...last, high: range.high };
  }
  return merged;
}

export function intersection(left: Ranges, right: Ranges): Ranges {
  const shared: Range[] = [];
  for (let [i, j] = [0, 0]; i < left.length && j < right.length;) {
    const [a, b] = [left[i]!, right[j]!];
    const endsFirst = compareEnds(a.high, b.high, 1) < 0;
    const range = { low: compareEnds(a.low, b.low, -1) > 0 ? a.low : b.low, high: endsFirst ? a.high : b.high };
    if (reaches(range.low, range.high)) shared.push(range);
    if (endsFirst) i++;
    else j++;
  }
  return shared;
}

/** `open` is the side on which a missing end lies. */
function compareEnds(left: Point | undefined, right: Point | undefined, open: 1 | -1): number {
  if (left !== undefined && right !== undefined) return comparePoints(left, right);
  return open * (Number(left === undefined) - Number(right === undefined));
}
