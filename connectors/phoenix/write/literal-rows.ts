import type { Column } from '../../../src/columns/column.js';
import type { DataType } from '../../../src/columns/data-type.js';
import { type Value, valueAt } from '../../../src/columns/values.js';
import type { Scalar } from '../../../src/predicate/predicate.js';
import { declaration, isTemporal, type PhoenixType } from '../schema/types.js';
import { literalOf, NANOSECONDS_PER_MILLISECOND, tickNanoseconds } from '../sql/literal.js';
import { isAbsent } from './check-values.js';
import type { Target } from './targets.js';

/** Avatica cannot bind the arrays of some types, nor one that starts with a null. Their rows go as SQL text. */
export function needsLiteral(column: Column, { type }: Target, row: number): boolean {
  if (!type.array || isAbsent(column, row)) return false;
  if (type.unsigned || isTemporal(type) || ['DECIMAL', 'CHAR', 'BINARY'].includes(type.base)) return true;
  return isAbsent(column.children![0]!, column.offsets![row]!);
}

/** The values of a row, and the columns among them that are parameters after all. */
export function literalRow(
  columns: readonly Column[],
  targets: readonly Target[],
  row: number,
): { values: string; bound: number[] } {
  const bound: number[] = [];
  const values = columns.map((column, at) => {
    if (isAbsent(column, row)) return 'NULL';
    const [value, { type, isKey }] = [valueAt(column, row), targets[at]!];
    // In a descending key, Phoenix stores another number for the literal of a negative decimal.
    if (!isKey || column.type.kind !== 'decimal' || (value as bigint) >= 0n) return literal(value, column.type, type);
    bound.push(at);
    return '?';
  });
  return { values: values.join(', '), bound };
}

function literal(value: Value, arrow: DataType, type: PhoenixType): string {
  if (arrow.kind === 'list') {
    const items = (value as readonly Value[]).map((item) => itemLiteral(item, arrow.item, type));
    return `ARRAY[${items.join(', ')}]`;
  }
  // Beyond the years that have literals, an instant was checked to be a number of milliseconds that Phoenix takes.
  const milliseconds = (): string => {
    const nanoseconds = (value as bigint) * tickNanoseconds(arrow);
    const rest = nanoseconds % NANOSECONDS_PER_MILLISECOND;
    return `${nanoseconds / NANOSECONDS_PER_MILLISECOND}${rest ? `.${String(rest).padStart(6, '0')}` : ''}`;
  };
  return literalOf(value as Scalar, arrow, type) ?? milliseconds();
}

/** An array takes its type from its items, and not every such type converts to the column's. */
function itemLiteral(item: Value, arrow: DataType, type: PhoenixType): string {
  if (item === null || item === '') return `CAST(NULL AS ${type.base})`;
  const text = literal(item, arrow, type);
  if (type.base === 'DECIMAL') return text.includes('.') ? text : `${text}.0`;
  return type.base === 'BIGINT' ? `CAST(${text} AS ${declaration({ ...type, array: false })})` : text;
}
