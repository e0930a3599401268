import { comparePoints, EVERYTHING, type Point, type Ranges, reaches } from './ranges.js';

/** The leading fields of an index's key. */
export type Key = readonly Point[];

export function compareKeys(left: Key, right: Key): number {
  return left.map((point, at) => comparePoints(point, right[at]!)).find((order) => order !== 0) ?? 0;
}

/**
 * Whether a key from `low` to `high`, both included, can have each field within its ranges. A later field counts only
 * while the earlier ones stand at a bound: testing each field by itself would lose rows.
 */
export function mayHoldKey(wanted: readonly (Ranges | undefined)[], low?: Key, high?: Key, field = 0): boolean {
  if (field === wanted.length) return true;
  const ranges = wanted[field] ?? EVERYTHING;
  const [from, to] = [low?.[field], high?.[field]];
  const holds = (point?: Point): boolean =>
    point !== undefined && ranges.some((range) => reaches(range.low, point) && reaches(point, range.high));
  if (from !== undefined && to !== undefined && comparePoints(from, to) === 0) {
    return holds(from) && mayHoldKey(wanted, low, high, field + 1);
  }
  const isBelow = (left?: Point, right?: Point): boolean =>
    left === undefined || right === undefined || comparePoints(left, right) < 0;
  // No integer lies between neighbours.
  const hasGap = typeof from !== 'bigint' || to !== from + 1n;
  return (
    (hasGap && ranges.some((range) => isBelow(from, range.high) && isBelow(range.low, to))) ||
    (holds(from) && mayHoldKey(wanted, low, undefined, field + 1)) ||
    (holds(to) && mayHoldKey(wanted, undefined, high, field + 1))
  );
}
