import { floorDivide } from '../columns/calendar.js';
import type { DataType, Field } from '../columns/data-type.js';
import { fitFraction, scaleOf } from '../columns/scale.js';
import { allOf, anyOf, type Comparison, NEVER, type Predicate, type Scalar } from '../predicate/predicate.js';
import { comparableType, type Constant, type Expression } from './duckdb-json.js';

/** A column under casts that keep its order. */
export interface Operand {
  readonly column: Field;
  /** The type that it is compared in, if predicates know it. */
  readonly type: DataType | undefined;
  /** An instant cut to its date. */
  readonly byDay?: boolean;
}

export type ColumnLookup = (index: number) => Field | undefined;

export function operandOf(expression: Expression | undefined, columnAt: ColumnLookup): Operand | undefined {
  if (expression?.expression_class === 'BOUND_REF') {
    const column = columnAt(expression.index ?? 0);
    return column && { column, type: comparableType(expression.return_type) };
  }
  if (expression?.expression_class !== 'BOUND_CAST' || expression.try_cast) return undefined;
  const inner = operandOf(expression.child, columnAt);
  const type = comparableType(expression.return_type);
  if (!inner?.type || !type) return undefined;
  if (inner.type.kind === 'timestamp' && inner.type.unit === 'us' && type.kind === 'date')
    return { ...inner, type, byDay: true };
  return keepsValues(inner.type, type) && !inner.byDay ? { ...inner, type } : undefined;
}

function keepsValues(from: DataType, to: DataType): boolean {
  // Beyond 2^53 a double rounds, which `nearestValue` allows for.
  if (to.kind === 'float') return to.bits === 64 && (from.kind === 'int' || from.kind === 'float');
  const [source, target] = [scaleOf(from), scaleOf(to)];
  if (!source || source.family !== target?.family) return false;
  const samples = source.family === 'number' ? [1n, source.min, source.max] : [1n];
  return samples.every((value) => fitFraction(value * source.numerator, source.denominator, target) !== undefined);
}

/** A comparison with a constant that is not null, as one on the column's own values. */
export function compare(operand: Operand, operator: Comparison, constant: Constant): Predicate | undefined {
  const { column } = operand;
  if (operand.byDay) return compareDay(column, operator, constant);
  const nearest = nearestValue(column.type, constant);
  if (!nearest) return undefined;
  const { value, side } = nearest;
  if (side === 0) return { kind: 'compare', column, operator, value };
  if (operator === '=') return NEVER;
  if (operator === '!=') return { kind: 'is-null', column, negated: true };
  const [less, greater] = side < 0 ? (['<=', '>'] as const) : (['<', '>='] as const);
  return { kind: 'compare', column, operator: operator.startsWith('<') ? less : greater, value };
}

function compareDay(column: Field, operator: Comparison, constant: Constant): Predicate | undefined {
  const next = { ...constant, value: Number(constant.value) + 1 };
  const bound = (comparison: '<' | '>=', day: Constant): Predicate | undefined =>
    compare({ column, type: column.type }, comparison, day);
  const [before, from, until, after] = [
    bound('<', constant),
    bound('>=', constant),
    bound('<', next),
    bound('>=', next),
  ];
  if (!before || !from || !until || !after) return undefined;
  return { '<': before, '>=': from, '<=': until, '>': after, '=': allOf([from, until]), '!=': anyOf([before, after]) }[
    operator
  ];
}

/** The type's value that is the constant (side 0), or else its neighbour below (-1) or above (1). */
export function nearestValue(type: DataType, constant: Constant): { value: Scalar; side: number } | undefined {
  const from = comparableType(constant.type);
  const raw = constant.value;
  if (!from) return undefined;
  if (type.kind === 'bool') return typeof raw === 'boolean' ? { value: raw, side: 0 } : undefined;
  if (type.kind === 'utf8') return from.kind === 'utf8' ? { value: (raw ?? '') as string, side: 0 } : undefined;
  if (type.kind === 'binary' || type.kind === 'fixed-binary') {
    return from.kind === 'binary' ? { value: unescapeBytes((raw ?? '') as string), side: 0 } : undefined;
  }
  if (type.kind === 'float') {
    if (from.kind !== 'float') return undefined;
    const exact = from.bits === 32 ? Math.fround(Number(raw)) : Number(raw);
    const value = type.bits === 32 ? Math.fround(exact) : exact;
    return { value, side: value < exact ? -1 : value > exact ? 1 : 0 };
  }
  const [target, source] = [scaleOf(type), scaleOf(from)];
  if (!target) return undefined;
  let floor: bigint, whole: boolean;
  if (type.kind === 'int' && from.kind === 'float' && Math.abs(Number(raw)) < 2 ** 53) {
    [floor, whole] = [BigInt(Math.floor(Number(raw))), Number.isInteger(Number(raw))];
  } else if (source?.family === target.family) {
    const top = integerOf(raw) * source.numerator * target.denominator;
    const bottom = source.denominator * target.numerator;
    [floor, whole] = [floorDivide(top, bottom), top % bottom === 0n];
  } else return undefined;
  if (floor < target.min) return { value: target.min, side: 1 };
  return floor > target.max ? { value: target.max, side: -1 } : { value: floor, side: whole ? 0 : -1 };
}

function integerOf(raw: Constant['value']): bigint {
  return typeof raw === 'object' ? (BigInt(raw.upper) << 64n) + BigInt(raw.lower) : BigInt(raw ?? 0);
}

function unescapeBytes(text: string): Uint8Array {
  const bytes = text.replace(/\\x([\dA-F]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return new Uint8Array(Buffer.from(bytes, 'latin1'));
}
