import { invalid, quoted, unsupported } from '../common/errors.js';
import { parseColumnDefinition } from './column-definition.js';
import { Cursor } from './cursor.js';
import { withHexLiterals } from './hex-literals.js';
import { numberParameters } from './parameters.js';
import { quoteName } from './quote.js';
import type { Create, Insert, Question, Statement, Tokens } from './statement.js';
import { isKeyword, splitTokens, textOf, type Token, tokenize } from './tokens.js';

export interface ParsedStatement {
  readonly statement: Statement;
  readonly parameterNames: readonly string[];
}

const QUERY_STARTS = ['SELECT', 'WITH', 'FROM', 'VALUES', 'TABLE', 'PIVOT', 'UNPIVOT', 'PIVOT_WIDER', 'PIVOT_LONGER'];
const SUPPORTED =
  'Jetway runs SELECT, EXPLAIN, SHOW, DESCRIBE, CREATE TABLE, INSERT, TRUNCATE, DROP TABLE and CALL native_execute';

/** The statements between semicolons: at least one. */
export function parseScript(sql: string): ParsedStatement[] {
  const parts = splitTokens(withHexLiterals(tokenize(sql)), ';').filter((part) => part.length > 0);
  if (parts.length === 0) throw invalid('The SQL text holds no statement');
  return parts.map((part) => {
    const { tokens, names } = numberParameters(part);
    return { statement: parseStatement(new Cursor(tokens)), parameterNames: names };
  });
}

export function parseSingle(sql: string): ParsedStatement {
  const [first, ...others] = parseScript(sql);
  if (others.length > 0)
    throw invalid('Send one statement at a time; only an update without parameters may hold several');
  return first!;
}

function parseStatement(cursor: Cursor): Statement {
  const first = cursor.peek()!;
  if (startsQuery(first)) return { kind: 'select', query: cursor.rest() };
  if (cursor.accept('SUMMARIZE')) return { kind: 'select', query: [first, ...queryOrTable(cursor)] };
  if (cursor.accept('DESCRIBE') || cursor.accept('DESC')) return { kind: 'describe', query: queryOrTable(cursor) };
  if (cursor.accept('EXPLAIN')) return { kind: 'explain', query: query(cursor) };
  if (cursor.accept('SHOW')) return parseShow(cursor);
  if (cursor.accept('CREATE')) return parseCreate(cursor);
  if (cursor.accept('INSERT', 'INTO')) return parseInsert(cursor);
  if (cursor.accept('DROP', 'TABLE')) {
    const ifExists = cursor.accept('IF', 'EXISTS');
    const table = cursor.path(3);
    cursor.expectEnd();
    return { kind: 'drop', table, ifExists };
  }
  if (cursor.accept('DELETE', 'FROM') || cursor.accept('TRUNCATE', 'TABLE') || cursor.accept('TRUNCATE')) {
    return parseTruncate(cursor);
  }
  if (cursor.accept('CALL', 'NATIVE_EXECUTE')) return parseNativeExecute(cursor);
  if (isKeyword(first, 'BEGIN', 'START', 'COMMIT', 'ROLLBACK')) {
    throw unsupported('Transactions are not supported: each statement commits by itself');
  }
  if (isKeyword(first, 'USE'))
    throw unsupported("USE is not supported: set the connection's catalog and schema instead");
  throw invalid(`Syntax error at ${quoted(first.text)}: ${SUPPORTED}`);
}

function startsQuery(token: Token | undefined): boolean {
  return token?.text === '(' || isKeyword(token, ...QUERY_STARTS);
}

function query(cursor: Cursor): Tokens {
  if (!startsQuery(cursor.peek())) throw cursor.unexpected('a query');
  return cursor.rest();
}

function queryOrTable(cursor: Cursor): Tokens {
  if (startsQuery(cursor.peek())) return cursor.rest();
  const table = cursor.path(3);
  cursor.expectEnd();
  return tokenize(` FROM ${table.map(quoteName).join('.')}`);
}

function parseShow(cursor: Cursor): Question {
  if (cursor.accept('CATALOGS') || cursor.accept('DATABASES')) {
    cursor.expectEnd();
    return { kind: 'show', what: 'catalogs', within: [] };
  }
  const what = cursor.accept('SCHEMAS') ? 'schemas' : cursor.accept('TABLES') ? 'tables' : undefined;
  if (!what) throw cursor.unexpected('CATALOGS, SCHEMAS or TABLES');
  const within = cursor.accept('FROM') || cursor.accept('IN') ? cursor.path(what === 'tables' ? 2 : 1) : [];
  cursor.expectEnd();
  return { kind: 'show', what, within };
}

function parseCreate(cursor: Cursor): Create {
  const replace = cursor.accept('OR', 'REPLACE');
  cursor.expect('TABLE');
  const ifExists = replace ? 'replace' : cursor.accept('IF', 'NOT', 'EXISTS') ? 'ignore' : 'fail';
  const table = cursor.path(3);
  if (cursor.accept('AS')) return { kind: 'create', table, ifExists, query: query(cursor) };
  const columns = listOf(cursor.group()).map(parseColumnDefinition);
  cursor.expectEnd();
  const empty = tokenize(`SELECT ${columns.map(({ typedNull }) => typedNull).join(', ')} LIMIT 0`);
  return { kind: 'create', table, ifExists, query: empty, types: columns.map(({ type }) => type) };
}

/** Only all rows can be removed. */
function parseTruncate(cursor: Cursor): Statement {
  const table = cursor.path(3);
  if (!cursor.done) {
    throw invalid('Only all rows can be deleted. To keep some, write CREATE OR REPLACE TABLE ... AS SELECT ...');
  }
  return { kind: 'truncate', table };
}

function parseInsert(cursor: Cursor): Insert {
  const table = cursor.path(3);
  let columns: Insert['columns'];
  cursor.accept('BY', 'POSITION');
  if (cursor.accept('BY', 'NAME')) columns = 'by-name';
  else if (cursor.peek()?.text === '(' && !startsQuery(cursor.peek(1))) {
    columns = listOf(cursor.group()).map((tokens) => {
      const item = new Cursor(tokens);
      const name = item.identifier();
      item.expectEnd();
      return name;
    });
  }
  if (columns === 'by-name' || !cursor.accept('VALUES')) {
    return { kind: 'insert', table, columns, source: { query: query(cursor) } };
  }
  const rows: Tokens[][] = [];
  do rows.push(listOf(cursor.group()));
  while (cursor.accept(',') && !cursor.done);
  cursor.expectEnd();
  return { kind: 'insert', table, columns, source: { rows } };
}

function parseNativeExecute(cursor: Cursor): Statement {
  const texts = listOf(cursor.group()).map(([token, ...more]) =>
    token?.kind === 'string' && more.length === 0 ? textOf(token) : undefined,
  );
  cursor.expectEnd();
  const [catalog, text] = texts;
  if (texts.length !== 2 || !catalog || !text)
    throw invalid("Write CALL native_execute('catalog', 'statement'), with two literals");
  return { kind: 'native', catalog, text };
}

/** DuckDB allows a comma after the last item. */
function listOf(tokens: Tokens): Tokens[] {
  const items = splitTokens(tokens, ',');
  if (items.length > 1 && items.at(-1)!.length === 0) items.pop();
  if (items.some((item) => item.length === 0)) throw invalid('Syntax error: a list has an empty item');
  return items;
}
