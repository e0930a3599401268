import type { Session } from '../wire/session.js';
import type { Layout } from '../schema/layout.js';
import { keyCatalogRows, SORT_ORDER } from '../schema/listing.js';
import { typeOfId } from '../schema/types.js';
import type { Cut, KeyPart } from './key-range.js';
import { cutAt, type CutColumn, type StoredPart, takePart } from './row-key.js';

/** Each column adds two statements to a ticket. */
const MOST_CUT_COLUMNS = 4;

/** The HBase table behind a table or a view, and how its row keys turn into cuts. */
export interface StoredTable {
  readonly key: readonly KeyPart[];
  readonly salted: boolean;
  /** Empty for a key of another tenant or view. */
  cutAt(rowKey: Buffer): Cut;
}

export async function describeStored(session: Session, layout: Layout, physicalName: string): Promise<StoredTable> {
  // A view shares the key of its table, and only the table's rows in the catalog have the sort order.
  const [, schema, table = ''] = /^(?:([^.:]+)[.:])?(.*)$/s.exec(physicalName) ?? [];
  const rows = await keyCatalogRows(session, schema, table);
  const header = rows.find((row) => row.COLUMN_NAME === undefined);
  const keyRows = rows.filter((row) => row.KEY_SEQ !== undefined).sort((a, b) => Number(a.KEY_SEQ) - Number(b.KEY_SEQ));
  const fixed: { part: StoredPart; holds: (value: Buffer) => boolean }[] = [];
  const columns: CutColumn[] = [];
  for (const row of keyRows) {
    const type = typeOfId(row.DATA_TYPE as number, row.COLUMN_SIZE as number | undefined);
    if (!type || columns.length === MOST_CUT_COLUMNS) break;
    const part = { type, descending: row.SORT_ORDER === SORT_ORDER.descending };
    const column = layout.key.find(({ bareName }) => bareName === row.COLUMN_NAME);
    if (column && !column.constant) columns.push({ ...part, column });
    else if (columns.length > 0) break;
    else fixed.push({ part, holds: column ? isConstant(column.constant!, part) : isTenant(session.tenant, part) });
  }
  const salted = Number(header?.SALT_BUCKETS ?? 0) > 0;
  return {
    key: columns.map(({ column: { field, nullable }, descending }) => ({ field, descending, nullable })),
    salted,
    cutAt(rowKey) {
      let key = rowKey.subarray(Number(salted));
      for (const { part, holds } of fixed) {
        const { value, rest } = takePart(key, part);
        if (!holds(value)) return [];
        key = rest;
      }
      return cutAt(key, columns);
    },
  };
}

const unpadded = (bytes: Buffer): string => bytes.toString('latin1').replace(/ +$/, '');

function isConstant(constant: Uint8Array, part: StoredPart): (value: Buffer) => boolean {
  const expected = unpadded(Buffer.from(constant.map((byte) => (part.descending ? ~byte : byte))));
  return (value) => unpadded(value) === expected;
}

function isTenant(tenant: string | undefined, { type }: StoredPart): (value: Buffer) => boolean {
  if (type.base.endsWith('CHAR')) return (value) => unpadded(value) === unpadded(Buffer.from(tenant ?? ''));
  return (value) => {
    const offset = type.unsigned ? 0n : 1n << BigInt(Math.max(value.length * 8 - 1, 0));
    return String(BigInt(`0x0${value.toString('hex')}`) - offset) === tenant;
  };
}
