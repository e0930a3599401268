import type { DataType } from '../columns/data-type.js';
import { formatValue } from '../columns/text.js';
import { isAlways, type Predicate, type Scalar } from '../predicate/predicate.js';
import { quoteName } from '../sql/quote.js';
import { type ColumnLookup, nearestValue } from './comparison.js';
import { comparableType, type Expression } from './duckdb-json.js';
import { betweenAsConjunction, OPERATORS } from './translate.js';

const SHOWN_VALUES = 10;

/** For people to read in EXPLAIN; empty for no filter. Never sent to a source. */
export function predicateText(predicate: Predicate, nested = false): string {
  if ('operands' in predicate) {
    if (predicate.operands.length === 0) return isAlways(predicate) ? '' : 'false';
    const text = predicate.operands
      .map((operand) => predicateText(operand, true))
      .join(` ${predicate.kind.toUpperCase()} `);
    return nested ? `(${text})` : text;
  }
  const { name, type } = predicate.column;
  if (predicate.kind === 'compare')
    return `${nameText(name)} ${predicate.operator} ${valueText(predicate.value, type)}`;
  const not = predicate.negated ? 'NOT ' : '';
  if (predicate.kind === 'is-null') return `${nameText(name)} IS ${not}NULL`;
  if (predicate.kind === 'prefix') return `${not}starts_with(${nameText(name)}, ${valueText(predicate.prefix, type)})`;
  return `${nameText(name)} ${not}IN (${listText(predicate.values, (value) => valueText(value, type))})`;
}

/** The same for what only DuckDB can evaluate. */
export function expressionText(expression: Expression | undefined, columnAt: ColumnLookup): string {
  if (!expression) return '…';
  const { type, children = [], value, name } = expression;
  const text = (part?: Expression): string => expressionText(part, columnAt);
  switch (expression.expression_class) {
    case 'BOUND_REF':
      return nameText(columnAt(expression.index ?? 0)?.name ?? '…');
    case 'BOUND_CONSTANT': {
      const known = comparableType(value?.type);
      if (!value || value.is_null || !known) return value?.is_null ? 'NULL' : '…';
      return valueText(nearestValue(known, value)?.value ?? '…', known);
    }
    case 'BOUND_CAST':
      return `CAST(${text(expression.child)} AS ${expression.return_type?.id ?? '…'})`;
    case 'BOUND_COMPARISON':
      return `${text(expression.left)} ${OPERATORS[type] ?? wordsOf(type)} ${text(expression.right)}`;
    case 'BOUND_BETWEEN':
      return text(betweenAsConjunction(expression));
    case 'BOUND_CONJUNCTION':
      return `(${children.map(text).join(` ${wordsOf(type)} `)})`;
    default:
      if (name && /^\W+$/.test(name) && children.length === 2) return `(${children.map(text).join(` ${name} `)})`;
      return `${name ?? wordsOf(type)}(${listText(children, text) || '…'})`;
  }
}

function listText<Item>(items: readonly Item[], text: (item: Item) => string): string {
  const more = items.length > SHOWN_VALUES ? [`and ${items.length - SHOWN_VALUES} more`] : [];
  return [...items.slice(0, SHOWN_VALUES).map((item) => text(item)), ...more].join(', ');
}

function wordsOf(type: string): string {
  return type.replace(/^(COMPARE|OPERATOR|CONJUNCTION)_/, '').replaceAll('_', ' ');
}

function nameText(name: string): string {
  return /^(\w+|…)$/.test(name) ? name : quoteName(name);
}

function valueText(value: Scalar, type: DataType): string {
  const text = formatValue(value, type);
  return ['bool', 'int', 'float', 'decimal'].includes(type.kind) ? text : `'${text.replaceAll("'", "''")}'`;
}
