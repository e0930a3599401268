import type { Patterns } from '../wire/messages.js';
import { listRows, type MetadataRow, queryRows } from '../wire/records.js';
import type { Session } from '../wire/session.js';
import { textLiteral } from '../sql/literal.js';
import { isName, storedSchema } from './names.js';

export const SORT_ORDER = { descending: 1, ascending: 2 };

/** The tables, views or columns that this connection can read, of one schema and one table if given. */
export async function listVisible(
  session: Session,
  what: 'Tables' | 'Columns',
  servedSchema?: string,
  table?: string,
): Promise<MetadataRow[]> {
  const schema = servedSchema === undefined ? undefined : storedSchema(servedSchema);
  if (servedSchema === '' || (schema && !isName(schema)) || (table !== undefined && !isName(table))) return [];
  const patterns: Patterns = {
    // An empty tenant leaves out the views of all tenants.
    ...(session.tenant === undefined && { hasTenant: true }),
    ...(schema !== undefined && { schema: patternFor(schema), hasSchema: true }),
    ...(table !== undefined && { table: patternFor(table), hasTable: true }),
  };
  return (await listRows(session, what, patterns)).filter(
    (row) =>
      row.TABLE_TYPE !== 'INDEX' &&
      [undefined, session.tenant].includes(row.TABLE_CAT as string | undefined) &&
      (schema === undefined || (row.TABLE_SCHEM ?? '') === schema) &&
      (table === undefined || row.TABLE_NAME === table),
  );
}

/** The rows of SYSTEM.CATALOG for a table itself and for its key columns, which alone tell their sort order. */
export function keyCatalogRows(session: Session, schema: string | undefined, table: string): Promise<MetadataRow[]> {
  return queryRows(
    session,
    `SELECT COLUMN_NAME, KEY_SEQ, SORT_ORDER, DATA_TYPE, COLUMN_SIZE, SALT_BUCKETS FROM SYSTEM.CATALOG
     WHERE TENANT_ID IS NULL AND TABLE_SCHEM ${schema ? `= ${textLiteral(schema)}` : 'IS NULL'}
     AND TABLE_NAME = ${textLiteral(table)} AND COLUMN_FAMILY IS NULL`,
  );
}

/** Phoenix's escapes fail beside other characters than ASCII, so the pattern is loose, and names are compared again. */
const patternFor = (name: string): string => name.replace(/[%\\]/g, '_');
