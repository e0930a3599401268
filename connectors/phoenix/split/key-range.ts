import type { Field } from '../../../src/columns/data-type.js';
import { compareScalars } from '../../../src/predicate/order.js';
import {
  allOf,
  anyOf,
  conjunctsOf,
  leavesOf,
  NEVER,
  type Predicate,
  type Scalar,
} from '../../../src/predicate/predicate.js';
import { mayMatch, type ValueRange } from '../../../src/predicate/prune.js';
import { comparison } from '../../../src/remote-sql/restate.js';

export interface KeyPart {
  readonly field: Field;
  readonly descending: boolean;
  readonly nullable: boolean;
}

/** Values of the first key columns. It stands before every key that starts with them, in the order of storage. */
export type Cut = readonly Scalar[];

/** From one cut up to another. An empty cut leaves that end open. */
export interface KeyRange {
  readonly key: readonly KeyPart[];
  readonly from: Cut;
  readonly to: Cut;
}

export function compareCuts(key: readonly KeyPart[], left: Cut, right: Cut): number {
  const at = sharedLength(left, right);
  if (at === left.length || at === right.length) return left.length - right.length;
  return compareScalars(left[at]!, right[at]!) * (key[at]!.descending ? -1 : 1);
}

export function sharedLength(left: Cut, right: Cut): number {
  let at = 0;
  while (at < left.length && at < right.length && compareScalars(left[at]!, right[at]!) === 0) at++;
  return at;
}

/**
 * The range as disjoint boxes in the order of storage: equalities, then bounds on one column. Each is one range scan.
 * `(a, b) >= (1, 2)` would be shorter, but many versions of Phoenix answer it wrongly.
 */
export function boxesOf({ key, from, to }: KeyRange): Predicate[] {
  const [part, ...rest] = key;
  const [[low, ...lowRest], [high, ...highRest]] = [from, to];
  if (!part || (low === undefined && high === undefined)) return [allOf([])];
  const { field, descending, nullable } = part;
  const within = (value: Scalar, inner: Pick<KeyRange, 'from' | 'to'>): Predicate[] =>
    boxesOf({ key: rest, ...inner }).map((box) => allOf([comparison(field, '=', value), box]));
  if (low !== undefined && high !== undefined && compareScalars(low, high) === 0) {
    return within(low, { from: lowRest, to: highRest });
  }
  const [after, before] = descending ? (['<', '>'] as const) : (['>', '<'] as const);
  const bounds = [];
  if (low !== undefined) bounds.push(comparison(field, lowRest.length > 0 ? after : `${after}=`, low));
  if (high !== undefined) bounds.push(comparison(field, before, high));
  return [
    // Nulls are stored first in either direction.
    ...(low === undefined && nullable ? [{ kind: 'is-null', column: field, negated: false } as const] : []),
    ...(lowRest.length > 0 ? within(low!, { from: lowRest, to: [] }) : []),
    allOf(bounds),
    ...(highRest.length > 0 ? within(high!, { from: [], to: highRest }) : []),
  ];
}

/** False only if no row of the box can match. */
export function boxMayMatch(box: Predicate, filter: Predicate): boolean {
  const ranges = new Map<string, ValueRange>();
  let narrowed = filter;
  for (const leaf of leavesOf(box)) {
    const { name } = leaf.column;
    if (leaf.kind !== 'compare') {
      ranges.set(name, { nulls: 'all' });
      continue;
    }
    const { operator, value } = leaf;
    const bounds = {
      ...(!operator.startsWith('<') && { min: value }),
      ...(!operator.startsWith('>') && { max: value }),
    };
    ranges.set(name, { ...ranges.get(name), ...bounds, nulls: 'none' });
    if (operator === '<' || operator === '>') narrowed = without(narrowed, name, value);
  }
  return conjunctsOf(narrowed).every((conjunct) => mayMatch(conjunct, ({ name }) => ranges.get(name)));
}

/** The same predicate for rows in which the column is not `value`, since a `ValueRange` has no open bounds. */
function without(predicate: Predicate, name: string, value: Scalar): Predicate {
  if ('operands' in predicate) {
    return (predicate.kind === 'and' ? allOf : anyOf)(
      predicate.operands.map((operand) => without(operand, name, value)),
    );
  }
  if (predicate.column.name !== name) return predicate;
  if (predicate.kind === 'in' && !predicate.negated) {
    return { ...predicate, values: predicate.values.filter((other) => compareScalars(other, value) !== 0) };
  }
  if (predicate.kind !== 'compare' || compareScalars(predicate.value, value) !== 0) return predicate;
  if (predicate.operator === '=') return NEVER;
  return predicate.operator === '!='
    ? predicate
    : { ...predicate, operator: predicate.operator.startsWith('<') ? '<' : '>' };
}
