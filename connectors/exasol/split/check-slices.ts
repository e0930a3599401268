import { hasStatus, unsupported } from '../../../src/common/errors.js';
import { renderSelect } from '../../../src/remote-sql/select.js';
import { queryRows } from '../read/cursor.js';
import type { Layout } from '../schema/layout.js';
import type { Layouts } from '../schema/layouts.js';
import { labelOf } from '../schema/names.js';
import { systemRows } from '../schema/system-tables.js';
import { ExasolError } from '../wire/failure.js';
import type { Session } from '../wire/session.js';
import { hasPositions } from './method.js';
import { conditionOf } from './slice.js';

const MOST_SAMPLE_ROWS = 100_000;
/** The user may not be allowed to read every table that is listed. */
const SAMPLES = 5;

/** Describes a small table, and sees that its slices by row id and by node add up. Says what it found. */
export async function checkSlices(session: Session, layouts: Layouts, nodes: number): Promise<string> {
  const small = `TABLE_ROW_COUNT BETWEEN 2 AND ${MOST_SAMPLE_ROWS} ORDER BY TABLE_ROW_COUNT DESC LIMIT ${SAMPLES}`;
  const names = await systemRows(session, `SELECT TABLE_SCHEMA, TABLE_NAME FROM SYS.EXA_ALL_TABLES WHERE ${small}`);
  for (const [schema, table] of names as [string, string][]) {
    const layout = await layouts.find(session, { schema, table });
    if (!layout || !hasPositions(layout)) continue;
    const byRowId = await addsUp(session, layout, 'rowid', nodes + 1).catch((error: unknown) => {
      if (!hasStatus(error, 'PERMISSION_DENIED')) throw error;
    });
    if (byRowId === undefined) continue;
    if (!byRowId) throw unsupported(`The slices by row id of ${labelOf(layout.name)} do not add up to its rows`);
    const byNode = await addsUp(session, layout, 'node', nodes).catch((error: unknown) => {
      if (!(error instanceof ExasolError)) throw error;
    });
    return byNode ? 'Slices add up' : 'Slices by row id add up, but do not use exasol.split_method=node';
  }
  return 'It has no small table to try slices on';
}

/** In one statement, so that no write comes between the counts. */
async function addsUp(session: Session, layout: Layout, method: 'rowid' | 'node', count: number): Promise<boolean> {
  const slices = Array.from({ length: count }, (_, index) => conditionOf({ method, index, count }, layout));
  const counts = slices.map((where) => renderSelect({ columns: ['COUNT(*)'], from: layout.sql, where }));
  const rows = await queryRows(session, [`SELECT -COUNT(*) FROM ${layout.sql}`, ...counts].join(' UNION ALL '));
  return rows.reduce((sum, [rowCount]) => sum + Number(rowCount), 0) === 0;
}
