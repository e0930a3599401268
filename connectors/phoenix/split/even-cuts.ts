import { queryValue } from '../wire/records.js';
import type { Session } from '../wire/session.js';
import { columnFor, type Layout } from '../schema/layout.js';
import type { Cut } from './key-range.js';
import { unescapeKey } from './row-key.js';
import type { StoredTable } from './stored-table.js';

/** SQL cannot name a salt bucket. So a salted table without statistics is cut evenly between its first and last key. */
export async function evenCuts(session: Session, layout: Layout, stored: StoredTable): Promise<Cut[]> {
  const ends: Buffer[] = [];
  for (const reversed of [false, true]) {
    const order = stored.key.map(({ field, descending }) => {
      return `${columnFor(layout, field).sql} ${descending === reversed ? 'ASC' : 'DESC'} NULLS ${reversed ? 'LAST' : 'FIRST'}`;
    });
    const sql = `SELECT /*+ NO_INDEX */ ROWKEY_BYTES_STRING() FROM ${layout.sql} ORDER BY ${order.join(', ')} LIMIT 1`;
    const key = await queryValue(session, sql);
    if (typeof key !== 'string') return [];
    ends.push(unescapeKey(key).subarray(1));
  }
  const digits = 2 * Math.max(...ends.map(({ length }) => length));
  const [first, last] = ends.map((key) => BigInt(`0x0${key.toString('hex').padEnd(digits, '0')}`)) as [bigint, bigint];
  const count = BigInt(layout.saltBuckets);
  return Array.from({ length: first === last ? 0 : layout.saltBuckets - 1 }, (_, index) => {
    const key = first + ((last - first) * BigInt(index + 1)) / count;
    return stored.cutAt(Buffer.from(key.toString(16).padStart(digits + 2, '0'), 'hex'));
  }).filter((cut) => cut.length > 0);
}
