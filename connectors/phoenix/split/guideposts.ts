import { streamRows } from '../wire/records.js';
import type { Session } from '../wire/session.js';
import { textLiteral } from '../sql/literal.js';
import type { Cut } from './key-range.js';
import type { StoredTable } from './stored-table.js';

/** A cut, and what lies between it and the one before, where that is known. */
export interface Mark {
  readonly cut: Cut;
  readonly rows?: number;
  readonly bytes?: number;
}

const MOST_GUIDEPOSTS = 50_000;

/** The guideposts of UPDATE STATISTICS or of a major compaction. */
export async function guideposts(session: Session, stored: StoredTable, physicalName: string): Promise<Mark[]> {
  const sql = `SELECT COLUMN_FAMILY, GUIDE_POST_KEY, GUIDE_POSTS_WIDTH, GUIDE_POSTS_ROW_COUNT FROM SYSTEM.STATS
    WHERE PHYSICAL_NAME = ${textLiteral(physicalName)} LIMIT ${MOST_GUIDEPOSTS}`;
  // Each family and each salt bucket has its own series over the same keys. Merged, they would give slivers.
  const series = new Map<string, Mark[]>();
  const buckets = new Set<number>();
  for await (const row of streamRows(session, sql)) {
    const key = row.GUIDE_POST_KEY as Buffer | undefined;
    const cut = key ? stored.cutAt(key) : [];
    if (cut.length === 0) continue;
    const bucket = stored.salted ? key![0]! : 0;
    const name = `${String(row.COLUMN_FAMILY)}/${bucket}`;
    buckets.add(bucket);
    if (!series.has(name)) series.set(name, []);
    series
      .get(name)!
      .push({ cut, rows: Number(row.GUIDE_POSTS_ROW_COUNT ?? 0), bytes: Number(row.GUIDE_POSTS_WIDTH ?? 0) });
  }
  const longest = [...series.values()].reduce((best, marks) => (marks.length > best.length ? marks : best), []);
  return longest.map(({ cut, rows, bytes }) => ({ cut, rows: rows! * buckets.size, bytes: bytes! * buckets.size }));
}
