import type { Field } from '../columns/data-type.js';
import { OUTCOMES } from '../predicate/order.js';
import { allOf, anyOf, type Comparison, NEVER, type Predicate, type Scalar } from '../predicate/predicate.js';

export const notNull = (column: Field): Predicate => ({ kind: 'is-null', column, negated: true });

export function comparison(column: Field, operator: Comparison, value: Scalar): Predicate {
  return { kind: 'compare', column, operator, value };
}

/** A comparison with a constant below all that the column can hold, such as empty text where that means null. */
export function belowEveryValue(column: Field, operator: Comparison): Predicate {
  return OUTCOMES[operator][2] ? notNull(column) : NEVER;
}

/** A prefix as comparisons, for a source that orders text by code point. */
export function prefixAsRange(column: Field, prefix: string, negated: boolean): Predicate {
  const points = Array.from(prefix, (character) => character.codePointAt(0)!);
  while (points.at(-1) === 0x10ffff) points.pop();
  const last = points.pop();
  const bounds = [comparison(column, negated ? '<' : '>=', prefix)];
  if (last !== undefined) {
    const next = [...points, last === 0xd7ff ? 0xe000 : last + 1].map((point) => String.fromCodePoint(point));
    bounds.push(comparison(column, negated ? '>=' : '<', next.join('')));
  }
  return negated ? anyOf(bounds) : allOf(bounds);
}
