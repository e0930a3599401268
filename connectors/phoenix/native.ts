import type { Batch } from '../../src/columns/column.js';
import { invalid, quoted, unsupported } from '../../src/common/errors.js';
import type { NativeSql, Scan, Table } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { filterBatch } from '../../src/predicate/filter.js';
import { withFilterFields } from '../../src/predicate/predicate.js';
import { FIRST_FRAME_ROWS } from './wire/cursor.js';
import { PhoenixError } from './wire/failure.js';
import type { Session } from './wire/session.js';
import { readOptions } from './options.js';
import { batchesOf } from './read/batches.js';
import { needsCast, Projection } from './read/projection.js';
import { columnFor, distinctNames, type PhoenixColumn } from './schema/layout.js';
import { DEFAULT_SCHEMA } from './schema/names.js';
import { arrowType, typeOfName } from './schema/types.js';
import type { Sessions } from './wire/sessions.js';

const TEXT_OR_COMMENT = /'(?:[^'\\]|\\.)*'|"[^"]*"|\/\*.*?\*\/|(?:--|\/\/)[^\r\n]*/gs;

export class PhoenixNativeSql implements NativeSql {
  constructor(private readonly sessions: Sessions) {}

  async describe(query: string, context: Context): Promise<Table> {
    const { columns } = await this.sessions.run(context, 'read', (session) => prepare(session, query, context));
    return {
      name: { schema: DEFAULT_SCHEMA, table: 'native_query', query },
      fields: columns.map(({ field }) => field),
    };
  }

  execute(statement: string, context: Context): Promise<number> {
    return this.sessions.once(context, 'write', async (session) => {
      // With auto-commit, UPSERT SELECT and DELETE run in the region servers, at any size.
      await session.call('ConnectionSync', { modes: { dirty: true, autoCommit: true, hasAutoCommit: true } });
      const { changedRows } = await session.execute(withoutEnding(statement));
      await session.call('Commit', {});
      return Math.max(changedRows, 0);
    });
  }
}

/** The query runs as it was written, and the scan's columns and filter are applied to its rows. */
export async function* nativeRows(
  session: Session,
  query: string,
  scan: Scan,
  context: Context,
): AsyncGenerator<Batch> {
  const { columns, sql } = await prepare(session, query, context);
  const fields = withFilterFields(scan.columns, scan.filter);
  const positions = fields.map((field) => columns.indexOf(columnFor({ columns }, field)));
  yield* batchesOf(session, await session.execute(sql, FIRST_FRAME_ROWS), new Projection(columns), (batch) => {
    const picked = { length: batch.length, columns: positions.map((position) => batch.columns[position]!) };
    return filterBatch(picked, fields, scan.filter, scan.columns.length);
  });
}

/** The query's columns, and the SQL that reads them whole. Runs nothing. */
async function prepare(
  session: Session,
  query: string,
  context: Context,
): Promise<{ columns: PhoenixColumn[]; sql: string }> {
  const text = withoutEnding(query);
  const words = text.replace(TEXT_OR_COMMENT, ' ');
  if (!/^[\s(]*(SELECT|EXPLAIN|SHOW)\b/i.test(words) || /\bNEXT\b.*\bVALUES?\s+FOR\b/is.test(words)) {
    throw invalid('native_query takes a SELECT, EXPLAIN or SHOW that changes nothing. Use native_execute for the rest');
  }
  const { handle } = await session.call('Prepare', { sql: text, mostRows: -1 });
  session.own(handle.statement);
  const results = handle.signature?.columns ?? [];
  const names = distinctNames(results.map(({ label }) => label));
  const options = readOptions(context.options);
  const columns = results.map(({ label, precision, scale, type: { name } }, at): PhoenixColumn => {
    // The precision and scale that Phoenix gives for an expression do not bound its values, so both get room.
    const roomyScale = Math.max(scale, Math.min(options.decimalScale, 38 - precision + scale));
    const type = typeOfName(name, name.startsWith('DECIMAL') ? 38 : undefined, roomyScale);
    if (!type) throw unsupported(`The column ${quoted(label)} has the type ${quoted(name)}: cast it to another`);
    const field = { name: names[at]!, type: arrowType(type, options) };
    return { field, type, sql: `"${label.replaceAll('"', '')}"`, bareName: label, nullable: true };
  });
  if (!columns.some(needsCast)) return { columns, sql: text };
  const sql = `SELECT ${new Projection(columns).expressions.join(', ')} FROM (${text}\n)`;
  const wrapped = await session.call('Prepare', { sql, mostRows: -1 }).catch((error: unknown) => {
    throw error instanceof PhoenixError ? needsAliases(error.message) : error;
  });
  session.own(wrapped.handle.statement);
  if (columns.some(({ field, bareName }) => field.name !== bareName)) throw needsAliases('Two columns share a name');
  return { columns, sql };
}

const needsAliases = (reason: string): Error =>
  invalid(`To read dates and times whole, the query is run as a subquery: give each column its own alias. ${reason}`);

/** Phoenix takes no semicolon, and no comment at the very end. */
const withoutEnding = (sql: string): string => `${sql.trimEnd().replace(/;$/, '')}\n`;
