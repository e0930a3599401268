import { type Field, INT64 } from '../../../src/columns/data-type.js';
import type { Scan } from '../../../src/contract/connector.js';
import type { Measure } from '../../../src/contract/reduction.js';
import { quoteName } from '../../../src/remote-sql/dialect.js';
import { reductionClauses, type Select } from '../../../src/remote-sql/select.js';
import { columnFor, type Layout } from '../schema/layout.js';
import { type ExasolType, MOST_DIGITS } from '../schema/types.js';
import { whereOf } from './where.js';

/** Exasol orders these as we do. It pads CHAR, and promises only 15 digits of a double. */
const ORDERED: readonly ExasolType['kind'][] = ['decimal', 'varchar', 'date', 'timestamp'];

interface Computed {
  readonly sql: string;
  /** As Exasol sends it. */
  readonly field: Field;
}

export interface Reduced extends Pick<Select, 'groupBy' | 'orderBy' | 'limit'> {
  readonly measures: readonly Computed[];
}

/** The SQL of the scan's reduction, or undefined if Exasol's answer would not be exactly ours. */
export function reducedOf(layout: Layout, scan: Scan): Reduced | undefined {
  const reduction = scan.reduction!;
  const kindOf = (field: Field): ExasolType['kind'] => columnFor(layout.columns, field).type.kind;
  const fits =
    reduction.kind === 'top'
      ? reduction.order.every(({ column }) => ORDERED.includes(kindOf(column)))
      : scan.columns.every((column) => [...ORDERED, 'boolean'].includes(kindOf(column)));
  const measures = reduction.kind === 'groups' ? reduction.measures.map((measure) => computed(layout, measure)) : [];
  if (!fits || !whereOf(layout, scan.filter).exact || !measures.every((it) => it !== undefined)) return undefined;
  return { measures, ...reductionClauses(scan, ({ name }) => quoteName(name)) };
}

function computed({ columns }: Layout, { kind, column }: Measure): Computed | undefined {
  const operand = column ? quoteName(column.name) : '*';
  const name = `${kind}(${column?.name ?? '*'})`;
  if (kind === 'count') return { sql: `CAST(COUNT(${operand}) AS DECIMAL(18,0))`, field: { name, type: INT64 } };
  const { type } = columnFor(columns, column);
  if (kind !== 'sum') {
    return ORDERED.includes(type.kind)
      ? { sql: `${kind.toUpperCase()}(${operand})`, field: { ...column, name } }
      : undefined;
  }
  if (type.kind !== 'decimal') return undefined;
  // A sum that outgrows this is an error, and then the rows themselves are read.
  const widest = `DECIMAL(${MOST_DIGITS},${type.scale})`;
  return {
    sql: `CAST(SUM(CAST(${operand} AS ${widest})) AS ${widest})`,
    field: { name, type: { ...type, precision: MOST_DIGITS } },
  };
}
