import { scaleOf } from '../../../src/columns/scale.js';
import { OUTCOMES } from '../../../src/predicate/order.js';
import {
  allOf,
  anyOf,
  type Comparison,
  type Leaf,
  NEVER,
  type Predicate,
  type Scalar,
} from '../../../src/predicate/predicate.js';
import { exactly, type Restatement } from '../../../src/remote-sql/dialect.js';
import { belowEveryValue, comparison, notNull, prefixAsRange } from '../../../src/remote-sql/restate.js';
import type { PhoenixColumn } from '../schema/layout.js';

/** Leaves a condition out, as an operand of `allOf` or `anyOf`. */
const ANY_ROW: Restatement = { predicate: allOf([]), exact: false };

/** A predicate on one column in terms that Phoenix answers rightly. */
export function restate(predicate: Predicate, column: PhoenixColumn): Restatement {
  if (!('operands' in predicate)) return restateLeaf(predicate, column);
  const parts = predicate.operands.map((operand) => restate(operand, column));
  const join = predicate.kind === 'and' ? allOf : anyOf;
  return { predicate: join(parts.map((part) => part.predicate)), exact: parts.every(({ exact }) => exact) };
}

function restateLeaf(leaf: Leaf, column: PhoenixColumn): Restatement {
  const { field } = column;
  switch (leaf.kind) {
    case 'is-null':
      return exactly(column.nullable ? leaf : leaf.negated ? allOf([]) : NEVER);
    case 'prefix':
      return restate(prefixAsRange(field, leaf.prefix, leaf.negated), column);
    case 'compare':
      return restateComparison(column, leaf.operator, leaf.value) ?? exactly(leaf);
    case 'in': {
      const operator = leaf.negated ? '!=' : '=';
      const [plain, special] = [[] as Scalar[], [] as Restatement[]];
      for (const value of leaf.values) {
        const restated = restateComparison(column, operator, value);
        if (restated) special.push(restated);
        else plain.push(value);
      }
      const parts = special.map((part) => part.predicate);
      if (plain.length > 0 || parts.length === 0) parts.push({ ...leaf, values: plain });
      return { predicate: (leaf.negated ? allOf : anyOf)(parts), exact: special.every(({ exact }) => exact) };
    }
  }
}

/** Undefined if the comparison is right as it is. */
function restateComparison(column: PhoenixColumn, operator: Comparison, value: Scalar): Restatement | undefined {
  const { field, type } = column;
  const [below, equal, above] = OUTCOMES[operator];
  if (typeof value === 'boolean') {
    const [ifFalse, ifTrue] = value ? [below, equal] : [equal, above];
    return exactly(ifFalse === ifTrue ? (ifTrue ? notNull(field) : NEVER) : comparison(field, '=', ifTrue));
  }
  // To skip a value in a key, Phoenix adds one to its bytes, which wraps around at the end.
  if ((operator === '<' || operator === '>') && isLast(column, operator, value)) return exactly(NEVER);
  if (typeof value === 'bigint' || typeof value === 'number') {
    // Phoenix folds a comparison with a constant that the column cannot hold, and forgets about nulls.
    if (type.unsigned && value < 0) return exactly(belowEveryValue(field, operator));
    return value === 0 ? restate(aroundZero(column, operator), column) : undefined;
  }
  // Empty is null to Phoenix.
  if (value.length === 0) return exactly(belowEveryValue(field, operator));
  return typeof value === 'string' ? restateText(column, operator, value) : undefined;
}

function isLast({ field, type }: PhoenixColumn, side: '<' | '>', value: Scalar): boolean {
  if (value instanceof Uint8Array)
    return type.base === 'BINARY' && value.every((byte) => byte === (side === '<' ? 0 : 0xff));
  if (side === '<' && type.unsigned) return value === 0n;
  return field.type.kind === 'int' && value === scaleOf(field.type)![side === '<' ? 'min' : 'max'];
}

/** Phoenix puts -0 below 0, so the bounds are their neighbours. */
function aroundZero({ field, type }: PhoenixColumn, operator: Comparison): Predicate {
  const least = type.base === 'FLOAT' ? 2 ** -149 : Number.MIN_VALUE;
  const sides = {
    '<': comparison(field, '<=', -least),
    '<=': comparison(field, '<', least),
    '>': comparison(field, '>=', least),
    '>=': comparison(field, '>', -least),
  };
  if (operator === '=') return allOf([sides['>='], sides['<=']]);
  return operator === '!=' ? anyOf([sides['<'], sides['>']]) : sides[operator];
}

function restateText({ field, type }: PhoenixColumn, operator: Comparison, text: string): Restatement | undefined {
  const padded = type.base === 'CHAR';
  const isEquality = operator === '=' || operator === '!=';
  const neverStored = text.length > (type.size ?? Infinity) || (padded && /[\u0080-\uffff]| $/.test(text));
  if (neverStored) return isEquality ? exactly(belowEveryValue(field, operator)) : ANY_ROW;
  // A zero byte ends a value in a key.
  if (text.includes('\0')) return ANY_ROW;
  if (!padded || isEquality) return undefined;
  if (/[^ -~]/.test(text)) return ANY_ROW;
  if (text.length === type.size) return undefined;
  // In a key, padding puts 'a' above 'a\t'. So a lower bound moves down, and neither bound is exact.
  if (operator.startsWith('<')) return { predicate: comparison(field, operator, text), exact: false };
  const lower = (text.slice(0, -1) + String.fromCharCode(text.charCodeAt(text.length - 1) - 1)).padEnd(type.size!, '~');
  return { predicate: comparison(field, '>', lower), exact: false };
}
