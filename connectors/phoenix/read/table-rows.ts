import type { Batch } from '../../../src/columns/column.js';
import type { Scan } from '../../../src/contract/connector.js';
import { filterBatch } from '../../../src/predicate/filter.js';
import { allOf, conjunctsOf, isAlways, type Predicate, withFilterFields } from '../../../src/predicate/predicate.js';
import { renderSelect } from '../../../src/remote-sql/select.js';
import { FIRST_FRAME_ROWS } from '../avatica/cursor.js';
import type { ResultSet } from '../avatica/messages.js';
import type { Session } from '../avatica/session.js';
import { columnFor, type Layout } from '../schema/layout.js';
import { mayLoseLastBucket } from '../split/salt-fault.js';
import { whereOf } from '../sql/where.js';
import { batchesOf } from './batches.js';
import { Projection } from './projection.js';

const LARGEST_LIMIT = 2 ** 31 - 1;

/** The matching rows of one box of keys. What Phoenix cannot test exactly on this table is tested here. */
export async function* tableRows(session: Session, layout: Layout, scan: Scan, box: Predicate): AsyncGenerator<Batch> {
  const filter = allOf([box, scan.filter]);
  const remaining = allOf(conjunctsOf(filter).filter((conjunct) => !whereOf(layout, conjunct).exact));
  const fields = withFilterFields(scan.columns, remaining);
  const projection = new Projection(fields.map((field) => columnFor(layout, field)));
  const limit = isAlways(remaining) && (scan.limit ?? Infinity) <= LARGEST_LIMIT ? scan.limit : undefined;
  if (whereOf(layout, filter).sql === false) return;
  const start = (oneBound: boolean): Promise<ResultSet> => {
    const select = {
      columns: projection.expressions,
      from: layout.sql,
      where: whereOf(layout, filter, oneBound),
      limit,
    };
    return session.execute(renderSelect(select), FIRST_FRAME_ROWS);
  };
  let result = await start(false);
  // Asked afterwards, so that the answer covers the regions that the scan was planned on.
  if (await mayLoseLastBucket(session, layout)) {
    await session.release(result.statement);
    result = await start(true);
  }
  yield* batchesOf(session, result, projection, (batch) => filterBatch(batch, fields, remaining, scan.columns.length));
}
