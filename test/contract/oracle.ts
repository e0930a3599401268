import fc from 'fast-check';
import type { Field } from '../../src/columns/data-type.js';
import type { Value } from '../../src/columns/values.js';
import type { Comparison, Predicate, Scalar } from '../../src/predicate/predicate.js';
import type { Row } from './subject.js';

/** Shares no code with src/predicate, so that a fault there cannot hide. */
export function holds(predicate: Predicate, fields: readonly Field[], row: Row): boolean {
  if (predicate.kind === 'and') return predicate.operands.every((operand) => holds(operand, fields, row));
  if (predicate.kind === 'or') return predicate.operands.some((operand) => holds(operand, fields, row));
  const value = row[fields.findIndex((field) => field.name === predicate.column.name)] as Scalar | null;
  if (predicate.kind === 'is-null') return (value === null) !== predicate.negated;
  if (value === null) return false;
  if (predicate.kind === 'prefix') return (value as string).startsWith(predicate.prefix) !== predicate.negated;
  if (predicate.kind === 'in') return predicate.values.some((v) => order(value, v) === 0) !== predicate.negated;
  const sign = order(value, predicate.value);
  const outcomes = {
    '=': sign === 0,
    '!=': sign !== 0,
    '<': sign < 0,
    '<=': sign <= 0,
    '>': sign > 0,
    '>=': sign >= 0,
  };
  return outcomes[predicate.operator];
}

function order(left: Scalar, right: Scalar): number {
  if (typeof left === 'string' || left instanceof Uint8Array) {
    return Buffer.compare(Buffer.from(left), Buffer.from(right as string | Uint8Array));
  }
  if (Number.isNaN(left)) return Number.isNaN(right) ? 0 : 1;
  return Number.isNaN(right) || left < right ? -1 : Number(left > right);
}

/** Predicates over the columns that have an order, with constants from `constantsOf`. */
export function predicates(fields: readonly Field[], constantsOf: (field: Field) => Value[]): fc.Arbitrary<Predicate> {
  const leaf = fc.constantFrom(...fields).chain((field) => leaves(field, constantsOf(field) as Scalar[]));
  const junction = (operand: fc.Arbitrary<Predicate>): fc.Arbitrary<Predicate> =>
    fc.record({ kind: fc.constantFrom('and', 'or'), operands: fc.array(operand, { minLength: 2, maxLength: 3 }) });
  return fc.oneof(leaf, leaf, junction(leaf), junction(fc.oneof(leaf, junction(leaf))));
}

function leaves(field: Field, constants: Scalar[]): fc.Arbitrary<Predicate> {
  const [column, negated] = [fc.constant(field), fc.boolean()];
  const isNull = fc.record({ kind: fc.constant('is-null'), column, negated });
  if (['null', 'interval', 'list', 'struct', 'map'].includes(field.type.kind)) return isNull;
  const value = fc.constantFrom(...constants);
  const operator = fc.constantFrom<Comparison>('=', '!=', '<', '<=', '>', '>=');
  const compare = fc.record({ kind: fc.constant('compare'), column, operator, value });
  const values = fc.array(value, { minLength: 1, maxLength: 4 });
  const choices = [isNull, compare, compare, compare, fc.record({ kind: fc.constant('in'), column, values, negated })];
  if (field.type.kind !== 'utf8') return fc.oneof(...choices);
  const prefix = fc.constantFrom('', 'a', 'ab', '%', '😀', 'x'.repeat(300), '\u{10ffff}');
  return fc.oneof(...choices, fc.record({ kind: fc.constant('prefix'), column, prefix, negated }));
}
