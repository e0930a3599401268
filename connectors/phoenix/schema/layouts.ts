import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { notFound, quoted } from '../../../src/common/errors.js';
import { encodePlainData } from '../../../src/common/plain-data.js';
import type { TableName } from '../../../src/contract/connector.js';
import type { Context } from '../../../src/contract/context.js';
import type { MetadataRow } from '../wire/records.js';
import type { Session } from '../wire/session.js';
import { readOptions, type TypeOptions } from '../options.js';
import { distinctNames, type Layout, type PhoenixColumn } from './layout.js';
import { keyCatalogRows, listVisible, SORT_ORDER } from './listing.js';
import { identifier, qualifiedName, storedSchema } from './names.js';
import { arrowType, typeOfId, variesInWidth } from './types.js';

const DEFAULT_FAMILY = '0';
const CACHED_COLUMNS = 50_000;

/** Each call that plans asks Phoenix, once. A ticket names the layout that it was planned on, which spares its reader the calls. */
export class Layouts {
  readonly #planned = new LRUCache<string, Layout>({
    maxSize: CACHED_COLUMNS,
    sizeCalculation: ({ columns }) => columns.length + 1,
  });
  /** By the call's signal, and so gone with the call. */
  readonly #described = new WeakMap<AbortSignal, Map<string, Layout | undefined>>();

  async find(session: Session, name: TableName, context: Context): Promise<Layout | undefined> {
    const [table] = await listVisible(session, 'Tables', name.schema, name.table);
    const rows = table ? await listVisible(session, 'Columns', name.schema, name.table) : [];
    return table && rows.length > 0 ? layoutOf(name, table, rows, readOptions(context.options)) : undefined;
  }

  /** As `find`, and the rest of the call plans on this answer. */
  async describe(session: Session, name: TableName, context: Context): Promise<Layout | undefined> {
    const layout = await this.find(session, name, context);
    const known = this.#described.get(context.signal) ?? new Map<string, Layout | undefined>();
    this.#described.set(context.signal, known.set(keyOf(name, context), layout));
    return layout;
  }

  /** With all that a scan needs to know. */
  async require(session: Session, name: TableName, context: Context): Promise<Layout> {
    const described = this.#described.get(context.signal)?.get(keyOf(name, context));
    const layout = described ?? (await this.find(session, name, context));
    if (!layout) throw missingTable(name);
    if (!layout.key.some(({ type }) => variesInWidth(type))) return layout;
    const rows = await keyCatalogRows(session, storedSchema(name.schema), name.table);
    const ascending = rows.filter((row) => row.KEY_SEQ !== undefined && row.SORT_ORDER === SORT_ORDER.ascending);
    return { ...layout, ascending: ascending.map((row) => String(row.COLUMN_NAME)) };
  }

  /** Returns the name by which `planned` knows it. */
  remember(layout: Layout): string {
    const version = createHash('sha256').update(encodePlainData(layout)).digest('base64url').slice(0, 22);
    this.#planned.set(version, layout);
    return version;
  }

  planned(version: string): Layout | undefined {
    return this.#planned.get(version);
  }
}

const keyOf = ({ schema, table }: TableName, { options }: Context): string => JSON.stringify([schema, table, options]);

export const missingTable = ({ schema, table }: TableName): Error =>
  notFound(`Phoenix has no table ${quoted(`${schema}.${table}`)}`);

function layoutOf(name: TableName, table: MetadataRow, rows: readonly MetadataRow[], options: TypeOptions): Layout {
  const typed = rows.flatMap((row) => {
    const type = typeOfId(row.TYPE_ID as number, row.COLUMN_SIZE as number, row.DECIMAL_DIGITS as number | undefined);
    const [family, bareName] = [row.COLUMN_FAMILY as string | undefined, row.COLUMN_NAME as string];
    return type ? [{ row, type, family, bareName }] : [];
  });
  const names = distinctNames(
    typed.map(({ family = DEFAULT_FAMILY, bareName }) =>
      family === DEFAULT_FAMILY ? bareName : `${family}.${bareName}`,
    ),
  );
  const key: PhoenixColumn[] = [];
  const columns = typed.map(({ row, type, family, bareName }, at) => {
    const column: PhoenixColumn = {
      field: { name: names[at]!, type: arrowType(type, options) },
      type,
      sql: (family === undefined ? [bareName] : [family, bareName]).map(identifier).join('.'),
      bareName,
      // Phoenix enforces NOT NULL only in the key.
      nullable: family !== undefined || row.NULLABLE !== 0,
      // One more byte follows the value, to tell a null from no constant.
      constant: (row.VIEW_CONSTANT as Buffer | undefined)?.subarray(0, -1),
    };
    if (family === undefined) key.push(column);
    return column;
  });
  const [isView, saltBuckets] = [table.TABLE_TYPE === 'VIEW', Number(table.SALT_BUCKETS ?? 0)];
  return { name, sql: qualifiedName(name), isView, saltBuckets, columns, key };
}
