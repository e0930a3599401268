import { conjunctsOf, type Predicate } from '../../../src/predicate/predicate.js';
import type { RangeLookup, ValueRange } from '../../../src/predicate/prune.js';
import { TIME, TIME_TYPE } from '../format/stored-type.js';
import type { Interval } from '../time/interval.js';

export function timeRangeOf({ start, end }: Interval): ValueRange {
  return { min: BigInt(start), max: BigInt(end) - 1n, nulls: 'none' };
}

/** What is known about rows from their interval alone. */
export function rangesWithin(interval: Interval): RangeLookup {
  return ({ name }) => (name === TIME ? timeRangeOf(interval) : undefined);
}

/** The part of the interval that the filter's plain bounds on time leave. */
export function narrowInterval(interval: Interval, filter: Predicate): Interval {
  let { start, end } = interval;
  for (const conjunct of conjunctsOf(filter)) {
    if (conjunct.kind !== 'compare' || conjunct.column.name !== TIME) continue;
    const [value, { operator }] = [Number(conjunct.value), conjunct];
    if (!Number.isSafeInteger(value)) continue;
    if (['>', '>=', '='].includes(operator)) start = Math.max(start, operator === '>' ? value + 1 : value);
    if (['<', '<=', '='].includes(operator)) end = Math.min(end, operator === '<' ? value : value + 1);
  }
  return { start, end };
}

export function withinInterval({ start, end }: Interval): Predicate[] {
  const column = { name: TIME, type: TIME_TYPE };
  return [
    { kind: 'compare', column, operator: '>=', value: BigInt(start) },
    { kind: 'compare', column, operator: '<', value: BigInt(end) },
  ];
}
