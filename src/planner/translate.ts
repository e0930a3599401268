import { NEGATIONS } from '../predicate/order.js';
import { allOf, ALWAYS, anyOf, type Comparison, NEVER, type Predicate } from '../predicate/predicate.js';
import { type ColumnLookup, compare, nearestValue, operandOf } from './comparison.js';
import type { Constant, Expression, TableFilter } from './duckdb-json.js';

/** A predicate that keeps every row that the expression keeps. If it is exact, it keeps no other. */
export interface Translation {
  readonly predicate: Predicate;
  readonly exact: boolean;
}

export const OPERATORS: Readonly<Record<string, Comparison>> = {
  COMPARE_EQUAL: '=',
  COMPARE_NOTEQUAL: '!=',
  COMPARE_LESSTHAN: '<',
  COMPARE_LESSTHANOREQUALTO: '<=',
  COMPARE_GREATERTHAN: '>',
  COMPARE_GREATERTHANOREQUALTO: '>=',
};
const MIRRORED: Readonly<Record<Comparison, Comparison>> = {
  '=': '=',
  '!=': '!=',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
};
const TRUE: Constant = { type: { id: 'BOOLEAN' }, is_null: false, value: true };

/** With `negated`, translates the rows for which the expression is false, as opposed to true or unknown. */
export function translate(expression: Expression, columnAt: ColumnLookup, negated = false): Translation {
  const { type, children = [] } = expression;
  if (type === 'OPERATOR_NOT') return translate(children[0]!, columnAt, !negated);
  if (expression.expression_class === 'BOUND_BETWEEN')
    return translate(betweenAsConjunction(expression), columnAt, negated);
  if (expression.expression_class === 'BOUND_CONJUNCTION') {
    const parts = children.map((child) => translate(child, columnAt, negated));
    const join = (type === 'CONJUNCTION_AND') === negated ? anyOf : allOf;
    return { predicate: join(parts.map((part) => part.predicate)), exact: parts.every((part) => part.exact) };
  }
  const predicate = translateLeaf(expression, columnAt, negated);
  return { predicate: predicate ?? ALWAYS, exact: predicate !== undefined };
}

function translateLeaf(expression: Expression, columnAt: ColumnLookup, negated: boolean): Predicate | undefined {
  const { type, children = [], value } = expression;
  if (value) return !value.is_null && value.value !== negated ? ALWAYS : NEVER;
  if (expression.expression_class === 'BOUND_COMPARISON') return translateComparison(expression, columnAt, negated);
  if (expression.expression_class === 'BOUND_REF') {
    const flag = operandOf(expression, columnAt);
    return flag && compare(flag, negated ? '!=' : '=', TRUE);
  }
  const operand = operandOf(children[0], columnAt);
  const constants = children.slice(1).flatMap((child) => child.value ?? []);
  if (!operand || constants.length !== children.length - 1) return undefined;
  const { column } = operand;
  if (type === 'OPERATOR_IS_NULL' || type === 'OPERATOR_IS_NOT_NULL') {
    return { kind: 'is-null', column, negated: negated === (type === 'OPERATOR_IS_NULL') };
  }
  const present = constants.filter((constant) => !constant.is_null);
  if (type === 'COMPARE_IN' || type === 'COMPARE_NOT_IN') {
    const excludes = negated === (type === 'COMPARE_IN');
    if (excludes && present.length < constants.length) return NEVER;
    if (operand.byDay) {
      const days = present.flatMap((day) => compare(operand, excludes ? '!=' : '=', day) ?? []);
      return days.length === present.length ? (excludes ? allOf : anyOf)(days) : undefined;
    }
    const nearest = present.flatMap((constant) => nearestValue(column.type, constant) ?? []);
    if (nearest.length < present.length) return undefined;
    const values = nearest.filter(({ side }) => side === 0).map((exact) => exact.value);
    if (values.length === 0) return excludes ? { kind: 'is-null', column, negated: true } : NEVER;
    return { kind: 'in', column, values, negated: excludes };
  }
  if (['prefix', 'starts_with', '^@'].includes(expression.name ?? '') && present[0]) {
    const prefix = nearestValue(column.type, present[0])?.value;
    return typeof prefix === 'string' ? { kind: 'prefix', column, prefix, negated } : undefined;
  }
  return undefined;
}

function translateComparison(
  { type, left, right }: Expression,
  columnAt: ColumnLookup,
  negated: boolean,
): Predicate | undefined {
  const constant = right?.value ?? left?.value;
  const operand = operandOf(right?.value ? left : right, columnAt);
  if (!constant || !operand) return undefined;
  if (type === 'COMPARE_DISTINCT_FROM' || type === 'COMPARE_NOT_DISTINCT_FROM') {
    const differs = negated !== (type === 'COMPARE_DISTINCT_FROM');
    if (constant.is_null) return { kind: 'is-null', column: operand.column, negated: differs };
    const values = compare(operand, differs ? '!=' : '=', constant);
    return values && differs ? anyOf([values, { kind: 'is-null', column: operand.column, negated: false }]) : values;
  }
  const written = OPERATORS[type];
  if (!written) return undefined;
  if (constant.is_null) return NEVER;
  const operator = right?.value ? written : MIRRORED[written];
  return compare(operand, negated ? NEGATIONS[operator] : operator, constant);
}

export function betweenAsConjunction({
  input,
  lower,
  upper,
  lower_inclusive,
  upper_inclusive,
}: Expression): Expression {
  const bound = (type: string, right?: Expression): Expression => ({
    expression_class: 'BOUND_COMPARISON',
    type,
    left: input,
    right,
  });
  const children = [
    bound(lower_inclusive ? 'COMPARE_GREATERTHANOREQUALTO' : 'COMPARE_GREATERTHAN', lower),
    bound(upper_inclusive ? 'COMPARE_LESSTHANOREQUALTO' : 'COMPARE_LESSTHAN', upper),
  ];
  return { expression_class: 'BOUND_CONJUNCTION', type: 'CONJUNCTION_AND', children };
}

/** The conjuncts of a filter within a table scan, as expressions on column 0. */
export function expressionsOf(filter: TableFilter): Expression[] {
  const { filter_type: kind, constant, child_filters: children = [] } = filter;
  const column = { expression_class: 'BOUND_REF', type: 'BOUND_REF', index: 0, return_type: constant?.type };
  switch (kind) {
    case 'OPTIONAL_FILTER': // A hint, which repeats a filter above the scan.
      return [];
    case 'CONJUNCTION_AND':
      return children.flatMap(expressionsOf);
    case 'EXPRESSION_FILTER':
      return [filter.expr!];
    case 'IS_NULL':
    case 'IS_NOT_NULL':
      return [{ expression_class: 'BOUND_OPERATOR', type: `OPERATOR_${kind}`, children: [column] }];
    case 'CONSTANT_COMPARISON': {
      const right = { expression_class: 'BOUND_CONSTANT', type: 'VALUE_CONSTANT', value: constant };
      return [{ expression_class: 'BOUND_COMPARISON', type: filter.comparison_type!, left: column, right }];
    }
    default:
      return [{ expression_class: 'BOUND_FUNCTION', type: kind, name: kind.toLowerCase(), children: [column] }];
  }
}
