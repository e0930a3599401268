import type { Comparison, Scalar } from './predicate.js';

/** Orders two values of one type, as `Predicate` describes. */
export function compareScalars(left: Scalar, right: Scalar): number {
  if (typeof left === 'string') return compareText(left, right as string);
  if (left instanceof Uint8Array) return Buffer.compare(left, right as Uint8Array);
  if (left < right) return -1;
  if (left > right) return 1;
  return Number(Number.isNaN(left)) - Number(Number.isNaN(right));
}

/** Whether the operator holds for a left side that is below, equal to and above the right. */
export const OUTCOMES: Readonly<Record<Comparison, readonly [boolean, boolean, boolean]>> = {
  '=': [false, true, false],
  '!=': [true, false, true],
  '<': [true, false, false],
  '<=': [true, true, false],
  '>': [false, false, true],
  '>=': [false, true, true],
};

export const NEGATIONS: Readonly<Record<Comparison, Comparison>> = {
  '=': '!=',
  '!=': '=',
  '<': '>=',
  '<=': '>',
  '>': '<=',
  '>=': '<',
};

/** JavaScript's `<` compares UTF-16 units, which puts U+1F600 below U+FF5E. */
function compareText(left: string, right: string): number {
  const shared = Math.min(left.length, right.length);
  for (let index = 0; index < shared; index++) {
    if (left.charCodeAt(index) !== right.charCodeAt(index)) return left.codePointAt(index)! - right.codePointAt(index)!;
  }
  return left.length - right.length;
}
