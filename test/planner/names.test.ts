import { expect, test } from 'vitest';
import { INT32, UTF8 } from '../../src/columns/data-type.js';
import { openTestBackend } from '../support/test-backend.js';

const { other, run, rows, addTable } = await openTestBackend();
addTable('t', { a: INT32 }, [[[1n]]]);
addTable('t', { a: INT32 }, [[[2n]]], other);
addTable('Twin', { a: INT32 }, [[[3n]]]);
addTable('TWIN', { a: INT32 }, [[[4n]]]);
addTable('cases', { ab: INT32, AB: INT32 }, [[[5n, 6n]]]);
addTable(`we"ird'; -- ?😀.x`, { 'sp ace"': UTF8 }, [[['é']]]);

test.each([
  ['FROM t', 1n],
  ['FROM T', 1n],
  ['FROM main.t', 1n],
  ['FROM OTHER.t', 2n],
  ['FROM other . "MAIN" /* é */ . t', 2n],
  ['TABLE other.t', 2n],
  ['SELECT x.a FROM x: other.t', 2n],
  ['SELECT b FROM other.t x(b)', 2n],
  ['SELECT T.a FROM other.main.t', 2n],
  ['SELECT other.main.t.a FROM other.t', 2n],
  ['SELECT lake.main.t.a * 10 + other.main.t.a FROM lake.main.t, other.main.t', 12n],
  ["SELECT length('😀\u00a0') +\u00a0a FROM\u3000t", 3n],
  ['FROM Twin', 3n],
  ['FROM TWIN', 4n],
  ['SELECT x.a * 10 + y.a FROM Twin x, TWIN y', 34n],
  ['SELECT AB FROM cases', 6n],
  ['SELECT max(ab) FROM cases WHERE "AB" = 6', 5n],
  ['WITH t AS (SELECT a + 6 AS a FROM t) FROM t', 7n],
  ['WITH t AS (SELECT 9 AS a) FROM main.t', 1n],
  ['SELECT (WITH t AS (SELECT 7 AS a) FROM t) + a FROM t', 8n],
  [`SELECT length("sp ace""") FROM "we""ird'; -- ?😀.x";`, 1n],
])('%s', async (sql, value) => {
  expect(await rows(sql)).toEqual([[value]]);
});

test('results keep names that differ only in case, or repeat', async () => {
  expect((await run('FROM cases ORDER BY 1')).fields.map((field) => field.name)).toEqual(['ab', 'AB']);
  expect((await run('SELECT a, a, sum(a) AS a FROM t GROUP BY 1')).fields.map((field) => field.name)).toEqual([
    'a',
    'a',
    'a',
  ]);
});

test("the call's catalog resolves names", async () => {
  const namespace = { catalog: 'other' };
  expect(await rows('SELECT a, current_catalog, current_database(), current_schema() FROM t', { namespace })).toEqual([
    [2n, 'other', 'other', 'main'],
  ]);
});

test.each([
  ['FROM twin', 'INVALID_ARGUMENT', '"twin" is ambiguous'],
  ['SELECT Ab FROM cases', 'INVALID_ARGUMENT', '"Ab" is ambiguous'],
  ['SELECT 1 AS AB FROM cases ORDER BY AB', 'UNIMPLEMENTED', 'but for case'],
  ['FROM casse', 'NOT_FOUND', 'no table "lake.main.casse". Did you mean "cases"?'],
  ['FROM othr.t', 'NOT_FOUND', 'no schema "othr" in the catalog "lake". Did you mean "other"?'],
  ['FROM nowhere.main.t', 'NOT_FOUND', 'no catalog "nowhere"'],
  ['SELECT nope FROM t', 'INVALID_ARGUMENT', '"nope" not found'],
  ['SELECT rowid FROM t', 'INVALID_ARGUMENT', '"rowid" not found'],
  ['SELECT FROM WHERE', 'INVALID_ARGUMENT', 'syntax error at or near "WHERE"'],
  ['SELEC 1', 'INVALID_ARGUMENT', '"SELEC"'],
])('%s is refused', async (sql, status, message) => {
  await expect(rows(sql)).rejects.toMatchObject({ status, message: expect.stringContaining(message) });
});

test('SHOW and DESCRIBE', async () => {
  expect(await rows('SHOW CATALOGS')).toEqual([['lake'], ['other']]);
  expect(await rows('SHOW SCHEMAS')).toEqual([['main']]);
  expect(await rows('SHOW TABLES FROM other')).toEqual([['t']]);
  expect(await rows('show tables')).toHaveLength(5);
  expect(await rows('DESCRIBE other.t')).toEqual([['a', 'INTEGER', 'YES', null, null, null]]);
  expect((await rows('DESCRIBE SELECT a::TEXT AS b FROM t'))[0]!.slice(0, 2)).toEqual(['b', 'VARCHAR']);
});
