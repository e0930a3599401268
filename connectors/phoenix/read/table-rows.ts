import type { Batch } from '../../../src/columns/column.js';
import type { Scan } from '../../../src/contract/connector.js';
import { filterBatch } from '../../../src/predicate/filter.js';
import { allOf, conjunctsOf, isAlways, type Predicate, withFilterFields } from '../../../src/predicate/predicate.js';
import { renderSelect, type Select } from '../../../src/remote-sql/select.js';
import { FIRST_FRAME_ROWS } from '../wire/cursor.js';
import type { ResultSet } from '../wire/messages.js';
import type { Session } from '../wire/session.js';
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
  const result = await selectRows(session, layout, filter, { columns: projection.expressions, limit });
  if (!result) return;
  yield* batchesOf(session, result, projection, (batch) => filterBatch(batch, fields, remaining, scan.columns.length));
}

/** Starts a SELECT of the rows that may match. Undefined if none can. */
export async function selectRows(
  session: Session,
  layout: Layout,
  filter: Predicate,
  clauses: Omit<Select, 'from' | 'where'>,
): Promise<ResultSet | undefined> {
  const run = (where: Select['where']): Promise<ResultSet> =>
    session.execute(renderSelect({ ...clauses, from: layout.sql, where }), FIRST_FRAME_ROWS);
  const where = whereOf(layout, filter);
  if (where.sql === false) return undefined;
  const result = await run(where);
  const openEnded = layout.saltBuckets > 0 ? whereOf(layout, filter, true) : where;
  // Asked afterwards, so that the answer covers the regions that the scan was planned on.
  if (openEnded.sql === where.sql || !(await mayLoseLastBucket(session, layout))) return result;
  await session.release(result.statement);
  return run(openEnded);
}
