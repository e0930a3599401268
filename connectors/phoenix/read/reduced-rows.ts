import type { Batch } from '../../../src/columns/column.js';
import { INT32 } from '../../../src/columns/data-type.js';
import { valuesOf } from '../../../src/columns/values.js';
import { unsupported } from '../../../src/common/errors.js';
import type { Scan } from '../../../src/contract/connector.js';
import type { Predicate } from '../../../src/predicate/predicate.js';
import { reductionClauses } from '../../../src/remote-sql/select.js';
import type { Session } from '../wire/session.js';
import { columnFor, type Layout, type PhoenixColumn } from '../schema/layout.js';
import { canReduce, computed, measured } from '../sql/reduction.js';
import { batchesOf } from './batches.js';
import { Projection } from './projection.js';
import { selectRows } from './table-rows.js';

const isGroupedAsVarchar = ({ type, nullable }: PhoenixColumn): boolean =>
  type.base === 'VARCHAR' || (type.base === 'CHAR' && nullable);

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
