import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { UTF8 } from '../../src/columns/data-type.js';
import { Connection } from '../../src/duckdb/connection.js';
import { closeDatabase, openDatabase } from '../../src/duckdb/database.js';
import { MAX_NESTING, MAX_SQL_BYTES } from '../../src/sql/tokens.js';
import { openTestBackend } from '../support/test-backend.js';

const { rows } = await openTestBackend();
const folder = mkdtempSync(join(tmpdir(), 'jetway-test-'));
const [file, output] = [join(folder, 'private.csv'), join(folder, 'out')];
writeFileSync(file, 'word\nhidden\n');
afterAll(() => rmSync(folder, { recursive: true }));

test.each([
  [`FROM read_csv('FILE')`, 'read_csv'],
  [`FROM system.main.READ_TEXT('FILE')`, 'read_text'],
  [`SELECT (SELECT 1 FROM glob('FILE'))`, 'glob'],
  [`WITH unused AS (FROM read_blob('FILE')) SELECT 1`, 'read_blob'],
  [`FROM 'FILE'`, 'no table'],
  [`WITH "FILE" AS (FROM "FILE") FROM "FILE"`, 'no table'],
  [`WITH RECURSIVE "FILE" AS (FROM "FILE" UNION ALL FROM "FILE") FROM "FILE"`, 'no table'],
  [`FROM query('FROM read_csv(''FILE'')')`, 'query'],
  [`FROM query_table('FILE')`, 'query_table'],
  [`DESCRIBE FROM read_csv('FILE')`, 'read_csv'],
  [`SUMMARIZE FROM 'FILE'`, 'no table'],
  [`PIVOT read_csv('FILE') ON word`, 'read_csv'],
  [`SELECT json_serialize_plan('FROM read_csv(''FILE'')')`, 'json_serialize_plan'],
  [`CREATE TABLE t AS FROM read_csv('FILE')`, 'read_csv'],
  [`SELECT current_setting('temp_directory')`, 'current_setting'],
  [`SELECT ('threads').current_setting()`, 'current_setting'],
  ['FROM duckdb_settings()', 'duckdb_settings'],
  ['FROM pg_catalog.pg_settings', 'no schema'],
  ['FROM jetway_planning_0', 'no table'],
  ['FROM enable_profiling()', 'enable_profiling'],
  ['FROM (SHOW ALL TABLES)', 'SHOW'],
  [`COPY (SELECT 1) TO 'OUTPUT'`, 'COPY'],
  [`ATTACH 'OUTPUT'`, 'ATTACH'],
  [`SELECT 1; COPY (SELECT 1) TO 'OUTPUT'`, 'COPY'],
  [`WITH x AS (SELECT 1) INSERT INTO t FROM x`, 'Only a query'],
  ['LOAD json', 'LOAD'],
  ['SET threads = 1', 'SET'],
  ['PRAGMA version', 'PRAGMA'],
  ['EXPLAIN ANALYZE SELECT 1', 'ANALYZE'],
])('%s is out of reach', async (sql, named) => {
  await expect(rows(sql.replaceAll('FILE', file).replaceAll('OUTPUT', output))).rejects.toThrow(named);
  expect(existsSync(output)).toBe(false);
});

test('DuckDB itself is locked, should a statement slip through', () => {
  const database = openDatabase({});
  const connection = new Connection(database);
  expect(() => connection.run(`FROM read_csv('${file}')`)).toThrow('disabled');
  expect(() => connection.run('SET enable_external_access = true')).toThrow('locked');
  connection.close();
  closeDatabase(database);
});

test.each(["'; DROP TABLE t; --", "\\'", '$1 ? $$', 'a\0b', '\u00a0\ufeff', '/* "', ''])(
  'the parameter %j stays text',
  async (text) => {
    expect(await rows("SELECT E'\\'?', ?, $$?$$ -- ?", { parameters: [[UTF8, text]] })).toEqual([["'?", text, '?']]);
  },
);

test('size and nesting have limits', async () => {
  const nested = (depth: number) => `SELECT ${'('.repeat(depth)}1${')'.repeat(depth)}`;
  expect(await rows(nested(MAX_NESTING))).toEqual([[1n]]);
  await expect(rows(nested(MAX_NESTING + 1))).rejects.toThrow(`limit of ${MAX_NESTING}`);
  await expect(rows(`SELECT '${'x'.repeat(MAX_SQL_BYTES)}'`)).rejects.toThrow(`limit of ${MAX_SQL_BYTES}`);
  expect(await rows(`SELECT 0${'+1'.repeat(900)}`)).toEqual([[900n]]);
  for (const deep of [
    `SELECT 0${'+1'.repeat(100_000)}`,
    `SELECT ${'NOT '.repeat(100_000)}true`,
    `SELECT 1${' UNION SELECT 1'.repeat(50_000)}`,
    `SELECT true${' OR true'.repeat(100_000)}`,
    `SELECT 1${', 1'.repeat(100_000)}`,
  ]) {
    await expect(rows(deep)).rejects.toMatchObject({ status: 'INVALID_ARGUMENT' });
  }
});

test('an unknown option under our prefixes is refused, and other headers pass', async () => {
  await expect(rows('SELECT 1', { options: { 'jetway.max_endpoint': '1' } })).rejects.toThrow(
    'Did you mean "jetway.max_endpoints"',
  );
  await expect(rows('SELECT 1', { options: { 'jetway.max_endpoints': '0' } })).rejects.toThrow('from 1 to');
  expect(await rows('SELECT 1', { options: { 'x.trace': '1' } })).toEqual([[1n]]);
});
