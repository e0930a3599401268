import { framesOf } from './cursor.js';
import type { Frame } from './frame.js';
import type { Patterns, ResultSet } from './messages.js';
import { REP } from './representation.js';
import type { Session } from './session.js';

export type Cell = string | number | Buffer | undefined;
/** A row of metadata, by label. Null is undefined, and a boolean is 0 or 1. */
export type MetadataRow = Readonly<Record<string, Cell>>;

const FIRST_ROWS = 100;

export async function* streamRows(session: Session, sql: string): AsyncGenerator<MetadataRow> {
  yield* rowsOf(session, await session.execute(sql, FIRST_ROWS));
}

export function queryRows(session: Session, sql: string): Promise<MetadataRow[]> {
  return collect(streamRows(session, sql));
}

/** The first value of the first row. An alias would hide a column of that name from the rest of the query. */
export async function queryValue(session: Session, sql: string): Promise<Cell> {
  const [row = {}] = await queryRows(session, sql);
  return Object.values(row)[0];
}

export async function listRows(
  session: Session,
  call: 'Tables' | 'Columns',
  patterns: Patterns,
): Promise<MetadataRow[]> {
  const result = await session.call(call, patterns);
  session.own(result.statement);
  return collect(rowsOf(session, result));
}

async function collect(rows: AsyncIterable<MetadataRow>): Promise<MetadataRow[]> {
  const all = [];
  for await (const row of rows) all.push(row);
  return all;
}

async function* rowsOf(session: Session, result: ResultSet): AsyncGenerator<MetadataRow> {
  const columns = result.signature?.columns ?? [];
  for await (const frame of framesOf(session, result)) {
    for (let row = 0; row < frame.rows; row++) {
      frame.nextRow();
      yield Object.fromEntries(columns.map(({ label }) => [label, nextCell(frame)]));
    }
  }
}

function nextCell(frame: Frame): Cell {
  frame.nextCell();
  if (frame.isNull) return undefined;
  if (frame.rep === REP.string) return frame.bytes.toString('utf8', frame.start, frame.end);
  return frame.rep === REP.bytes ? Buffer.from(frame.bytes.subarray(frame.start, frame.end)) : Number(frame.integer);
}
