import type { Scan } from '../../../src/contract/connector.js';
import { type Measure, measureType, type Reduction } from '../../../src/contract/reduction.js';
import { columnFor, type Layout, type PhoenixColumn } from '../schema/layout.js';
import { INTEGER_BITS, isTemporal, scalar } from '../schema/types.js';
import { whereOf } from './where.js';

/** Phoenix rounds a decimal to 38 digits, and this leaves room for the sum of ten billion. */
const MOST_SUMMED_DIGITS = 28;

const isWhole = ({ type }: PhoenixColumn): boolean => !type.array && type.base in INTEGER_BITS;

/** Phoenix orders these as we do. It pads CHAR, and puts -0 below 0. */
const isOrdered = (column: PhoenixColumn): boolean =>
  isWhole(column) ||
  (!column.type.array && (column.type.base === 'VARCHAR' || column.type.base === 'DECIMAL' || isTemporal(column.type)));

/** Whether Phoenix's answer to the reduction is exactly ours. */
export function canReduce(layout: Layout, { columns, filter }: Scan, reduction: Reduction): boolean {
  if (!whereOf(layout, filter).exact) return false;
  if (reduction.kind === 'top') {
    // Phoenix skips the sort for a key, and then misplaces its nulls.
    const sorted = reduction.order.map(({ column }) => columnFor(layout, column));
    return sorted.every((column) => isOrdered(column) && !(column.nullable && layout.key.includes(column)));
  }
  const isKey = (column: PhoenixColumn): boolean =>
    isOrdered(column) || (!column.type.array && ['BOOLEAN', 'CHAR'].includes(column.type.base));
  return (
    columns.every((field) => isKey(columnFor(layout, field))) && reduction.measures.every((it) => measured(layout, it))
  );
}

/** The measure as a column, or undefined if Phoenix would not compute it exactly. */
export function measured(layout: Layout, measure: Measure): PhoenixColumn | undefined {
  const column = measure.column && columnFor(layout, measure.column);
  const result = measureType(measure);
  if (!column) return computed({ field: { name: 'count(*)' } }, 'COUNT(*)', 'BIGINT', result);
  const { sql, type } = column;
  if (type.array) return undefined;
  if (measure.kind === 'count') return computed(column, `COUNT(${sql})`, 'BIGINT', result);
  if (measure.kind === 'sum') {
    if (type.base === 'DOUBLE') return computed(column, `SUM(${sql})`, 'DOUBLE', result);
    const fits = isWhole(column) || (type.base === 'DECIMAL' && (type.size ?? Infinity) <= MOST_SUMMED_DIGITS);
    // A sum of integers would wrap around.
    return fits ? computed(column, `SUM(CAST(${sql} AS DECIMAL))`, 'DECIMAL', result) : undefined;
  }
  return isOrdered(column) ? { ...column, sql: `${measure.kind.toUpperCase()}(${sql})`, nullable: true } : undefined;
}

export function computed(
  { field: { name } }: { readonly field: { readonly name: string } },
  sql: string,
  base: PhoenixColumn['type']['base'],
  type: PhoenixColumn['field']['type'],
): PhoenixColumn {
  return { field: { name, type }, type: scalar(base), sql, bareName: name, nullable: true };
}
