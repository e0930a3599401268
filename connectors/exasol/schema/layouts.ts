import { LRUCache } from 'lru-cache';
import type { Value } from '../../../src/columns/values.js';
import { invalid, type JetwayError, notFound, quoted } from '../../../src/common/errors.js';
import { firstRepeat } from '../../../src/common/names.js';
import type { TableName } from '../../../src/contract/connector.js';
import { quoteText } from '../../../src/remote-sql/dialect.js';
import { asSubquery } from '../../../src/remote-sql/subquery.js';
import { queryText } from '../sql/subquery.js';
import type { Session } from '../wire/session.js';
import type { Layout } from './layout.js';
import { labelOf, qualified, writeOfTable } from './names.js';
import { findObject, type StoredObject, systemRows } from './system-tables.js';
import { type ExasolColumn, parseType, typeOfResult } from './types.js';

const CACHED_COLUMNS = 100_000;

export type Version = Pick<StoredObject, 'id' | 'lastCommit'>;

export const missingTable = (name: TableName): JetwayError => notFound(`Jetway cannot find ${labelOf(name)}`);

/** Finds layouts. A table's is kept for as long as no commit touches it. A view's can change without one. */
export class Layouts {
  readonly #cache = new LRUCache<string, Layout>({
    maxSize: CACHED_COLUMNS,
    sizeCalculation: ({ columns }) => columns.length,
  });

  async find(session: Session, name: TableName): Promise<Layout | undefined> {
    if (name.query !== undefined) {
      const sql = asSubquery(queryText(name.query));
      return { name, sql, columns: await resultColumns(session, sql), primaryKey: [] };
    }
    const object = writeOfTable(name.table) ? undefined : await findObject(session, name);
    if (!object) return undefined;
    const known = this.remembered(name, object);
    if (known) return known;
    const layout = await describe(session, name, object);
    // It was dropped between the two questions.
    if (layout.columns.length === 0) return undefined;
    if (object.kind === 'table') this.#cache.set(keyOf(name, object), layout);
    return layout;
  }

  async require(session: Session, name: TableName): Promise<Layout> {
    const layout = await this.find(session, name);
    if (!layout) throw missingTable(name);
    return layout;
  }

  remembered(name: TableName, version: Version): Layout | undefined {
    return this.#cache.get(keyOf(name, version));
  }
}

const keyOf = (name: TableName, { id, lastCommit }: Version): string => `${id} ${lastCommit} ${qualified(name)}`;

async function describe(session: Session, name: TableName, object: StoredObject): Promise<Layout> {
  const ask = (columns: string, view: string, [schemaColumn, tableColumn]: string[], rest = ''): Promise<Value[][]> =>
    systemRows(
      session,
      `SELECT ${columns} FROM SYS.${view} ` +
        `WHERE ${schemaColumn!} = ${quoteText(name.schema)} AND ${tableColumn!} = ${quoteText(name.table)} ${rest}`,
    );
  const sql = qualified(name);
  // Compiling a view first also refreshes what the system tables say about it.
  const compiled = object.kind === 'view' ? await resultColumns(session, sql) : undefined;
  const listed = (await ask(
    'COLUMN_NAME, COLUMN_TYPE, COLUMN_COMMENT',
    'EXA_ALL_COLUMNS',
    ['COLUMN_SCHEMA', 'COLUMN_TABLE'],
    'ORDER BY COLUMN_ORDINAL_POSITION',
  )) as [string, string, string | null][];
  const comments = new Map(listed.map(([column, , comment]) => [column, comment ?? undefined]));
  const typed = compiled ?? listed.map(([column, declared]) => ({ name: column, type: parseType(declared) }));
  const columns = typed.map((column) => ({ ...column, comment: comments.get(column.name) }));
  if (object.kind !== 'table') return { name, sql, object, columns, primaryKey: [] };
  const key = await ask(
    'COLUMN_NAME',
    'EXA_ALL_CONSTRAINT_COLUMNS',
    ['CONSTRAINT_SCHEMA', 'CONSTRAINT_TABLE'],
    "AND CONSTRAINT_TYPE = 'PRIMARY KEY' ORDER BY ORDINAL_POSITION",
  );
  const [size] = await ask('TABLE_ROW_COUNT', 'EXA_ALL_TABLES', ['TABLE_SCHEMA', 'TABLE_NAME']);
  return { name, sql, object, columns, primaryKey: key.flat() as string[], rows: Number(size?.[0] ?? 0) };
}

async function resultColumns(session: Session, from: string): Promise<ExasolColumn[]> {
  const columns = await session.columnsOf(`SELECT * FROM ${from}`);
  const repeated = firstRepeat(columns.map(({ name }) => name));
  if (repeated !== undefined) throw invalid(`The query has two columns named ${quoted(repeated)}: give one an alias`);
  return columns.map(({ name, dataType }) => ({ name, type: typeOfResult(dataType) }));
}
