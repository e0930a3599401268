import type { Batch } from '../../../src/columns/column.js';
import { INT32 } from '../../../src/columns/data-type.js';
import { valuesOf } from '../../../src/columns/values.js';
import { unsupported } from '../../../src/common/errors.js';
import type { Scan } from '../../../src/contract/connector.js';
import { type Measure, measureType, type Reduction } from '../../../src/contract/reduction.js';
import type { Predicate } from '../../../src/predicate/predicate.js';
import { reductionClauses } from '../../../src/remote-sql/select.js';
import type { Session } from '../wire/session.js';
import { columnFor, type Layout, type PhoenixColumn } from '../schema/layout.js';
import { INTEGER_BITS, isTemporal, scalar } from '../schema/types.js';
import { whereOf } from '../sql/where.js';
import { batchesOf } from './batches.js';
import { Projection } from './projection.js';
import { selectRows } from './table-rows.js';

/** Phoenix rounds a decimal to 38 digits, and this leaves room for the sum of ten billion. */
const MOST_SUMMED_DIGITS = 28;

const isWhole = ({ type }: PhoenixColumn): boolean => !type.array && type.base in INTEGER_BITS;

/** Phoenix orders these as we do. It pads CHAR, and puts -0 below 0. */
const isOrdered = (column: PhoenixColumn): boolean =>
  isWhole(column) ||
  (!column.type.array && (column.type.base === 'VARCHAR' || column.type.base === 'DECIMAL' || isTemporal(column.type)));

const isGroupedAsVarchar = ({ type, nullable }: PhoenixColumn): boolean =>
  type.base === 'VARCHAR' || (type.base === 'CHAR' && nullable);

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

/** The reduction of the rows that match `filter`, which must be exact. */
export async function* reducedRows(
  session: Session,
  layout: Layout,
  scan: Scan,
  filter: Predicate,
): AsyncGenerator<Batch> {
  const reduction = scan.reduction!;
  if (!canReduce(layout, { ...scan, filter }, reduction)) throw unsupported('Phoenix cannot reduce these rows exactly');
  const keys = scan.columns.map((field) => columnFor(layout, field));
  const measures = reduction.kind === 'groups' ? reduction.measures.map((measure) => measured(layout, measure)!) : [];
  // Within a group's key a zero byte ends the text, and the rest passes for the next column.
  const texts = reduction.kind === 'groups' ? keys.filter(isGroupedAsVarchar) : [];
  const lengths = texts.map((text) => {
    const unpadded = text.type.base === 'CHAR' ? `RTRIM(${text.sql})` : text.sql;
    return computed(text, `MAX(LENGTH(${unpadded}))`, 'INTEGER', INT32);
  });
  const projection = new Projection([...keys, ...measures, ...lengths]);
  // A time is grouped in the form in which it is selected.
  const clauses = reductionClauses(scan, (field) => {
    const column = columnFor(layout, field);
    return reduction.kind === 'groups' ? new Projection([column]).expressions[0]! : column.sql;
  });
  // A scan backwards loses rows of some tables.
  const columns = projection.expressions.map((sql, at) => (at === 0 ? `/*+ FORWARD_SCAN */ ${sql}` : sql));
  const result = await selectRows(session, layout, filter, { columns, ...clauses });
  if (!result) return;
  yield* batchesOf(session, result, projection, ({ length, columns: all }) => {
    const width = keys.length + measures.length;
    texts.forEach((text, at) => {
      const given = valuesOf(all[keys.indexOf(text)]!).map((key) => Array.from((key ?? '') as string).length);
      if (valuesOf(all[width + at]!).some((characters, row) => Number(characters) !== given[row]))
        throw unsupported('Phoenix cannot group by text that holds a zero byte: set jetway.pushdown to filters');
    });
    return { length, columns: all.slice(0, width) };
  });
}

/** The measure as a column, or undefined if Phoenix would not compute it exactly. */
function measured(layout: Layout, measure: Measure): PhoenixColumn | undefined {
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

function computed(
  { field: { name } }: { readonly field: { readonly name: string } },
  sql: string,
  base: PhoenixColumn['type']['base'],
  type: PhoenixColumn['field']['type'],
): PhoenixColumn {
  return { field: { name, type }, type: scalar(base), sql, bareName: name, nullable: true };
}
