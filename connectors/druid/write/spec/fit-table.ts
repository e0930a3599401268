import type { Field } from '../../../../src/columns/data-type.js';
import { invalid, quoted, UnknownColumn } from '../../../../src/common/errors.js';
import { didYouMean, matchName } from '../../../../src/common/names.js';
import {
  arrowTypeOf,
  isDimensionType,
  isNumeric,
  type StoredColumn,
  type StoredType,
  TIME,
} from '../../format/stored-type.js';
import { type Dimension, type Metric, storedTypeOf } from './ingest-spec.js';
import type { PlannedColumns } from './plan-columns.js';
import type { WriteOptions } from '../../options.js';

export interface FittedColumns {
  /** The incoming columns, in the types that the server must convert them to. */
  readonly fields: readonly Field[];
  readonly dimensions: readonly Dimension[];
  readonly metrics: readonly Metric[];
}

/** Gives inferred columns the spelling and the type that they have in the table. */
export function fitTable(
  fields: readonly Field[],
  planned: PlannedColumns,
  table: { readonly name: string; readonly columns: readonly StoredColumn[] },
  options: WriteOptions,
): FittedColumns {
  const own = new Set([...planned.dimensions, ...planned.metrics].map(({ name }) => name));
  const names = table.columns.map(({ name }) => name);
  const converted = new Map<string, Field>();
  const existing = (name: string): StoredColumn | undefined => {
    if (!planned.inferred.has(name) || options.rovio) return undefined;
    const match = matchName(
      name,
      names.filter((other) => other === name || !own.has(other)),
      'column',
    );
    if (match !== undefined || options.allowSchemaChange) return table.columns.find((column) => column.name === match);
    throw new UnknownColumn(
      `The table ${quoted(table.name)} has no column ${quoted(name)}${didYouMean(name, names) || '.'} ` +
        'To add one, set druid.allow_schema_change=true',
    );
  };
  const adopted = (name: string, column: StoredColumn): boolean => {
    // Converting a column would change what the transforms compute from it.
    if (column.onlyNulls || options.allowSchemaChange || options.transformSpec !== undefined) return false;
    converted.set(name, { name, type: arrowTypeOf(column.type) });
    return true;
  };
  const dimensions = planned.dimensions.map((dimension): Dimension => {
    const column = existing(dimension.name);
    if (!column) return dimension;
    const { name, type } = column;
    const differs = isDimensionType(type) && !sameInDruid(type, dimension.type);
    return differs && adopted(dimension.name, column) ? { ...dimension, name, type } : { ...dimension, name };
  });
  const metrics = planned.metrics.map((metric): Metric => {
    const [column, { aggregation }] = [existing(metric.name), metric];
    if (!column) return metric;
    const { name, type } = column;
    const differs = aggregation.kind === 'number' && isNumeric(type) && type !== aggregation.type;
    return {
      ...metric,
      name,
      aggregation: differs && adopted(metric.name, column) ? { ...aggregation, type } : aggregation,
    };
  });
  const rank = ({ name }: Dimension): number => (names.includes(name) ? names.indexOf(name) : names.length);
  const inferredOnly = planned.dimensions.every(({ name }) => planned.inferred.has(name)) && !options.rovio;
  return {
    fields: fields.map((field) => converted.get(field.name) ?? field),
    dimensions: inferredOnly ? dimensions.toSorted((a, b) => rank(a) - rank(b)) : dimensions,
    metrics,
  };
}

export function storedColumnsOf({ dimensions, metrics }: Omit<FittedColumns, 'fields'>): StoredColumn[] {
  return [
    ...dimensions.map(({ name, type }) => ({ name, type })),
    ...metrics.map(({ name, aggregation }) => ({ name, type: storedTypeOf(aggregation) })),
  ];
}

export function checkTypesKept(table: string, existing: readonly StoredColumn[], own: readonly StoredColumn[]): void {
  const types = new Map(existing.filter((column) => !column.onlyNulls).map(({ name, type }) => [name, type]));
  for (const { name, type } of own) {
    const before = types.get(name);
    if (before === undefined || name === TIME || sameInDruid(before, type)) continue;
    throw invalid(
      `The column ${quoted(name)} of ${quoted(table)} is ${before}, and this write would store it as ${type}. Give it ` +
        'that type in druid.dimensions_spec or druid.metrics_spec, or set druid.allow_schema_change=true',
    );
  }
}

/** Single strings fit a multi-value column. The reverse would turn the column into lists. */
function sameInDruid(before: StoredType, now: StoredType): boolean {
  return before === now || (before === 'MULTI_VALUE' && now === 'STRING');
}
