import { beforeEach, expect, test } from 'vitest';
import { FLOAT64, INT32, INT64, typeName, UTF8 } from '../../src/columns/data-type.js';
import { batchOf, type Value } from '../../src/columns/values.js';
import { fieldsOf, openTestBackend } from '../support/test-backend.js';

const { backend, lake, other, call, run, rows } = await openTestBackend();
const update = (sql: string) => backend.update(sql, undefined, call());
const upload = (types: Parameters<typeof fieldsOf>[0], ...batches: Value[][][]) => ({
  fields: fieldsOf(types),
  batches: (async function* () {
    for (const batch of batches) yield batchOf(fieldsOf(types), batch);
  })(),
});
const append = { target: { table: 'T' }, ifMissing: 'fail', ifExists: 'append' } as const;

beforeEach(async () => {
  lake.tables.clear();
  other.tables.clear();
  await update(
    'CREATE TABLE t (id BIGINT, name TEXT NULL, price DECIMAL(6, 2), ratio REAL, "at" TIMESTAMPTZ, data BLOB, tags INT[],)',
  );
});

test('CREATE TABLE takes DuckDB types', async () => {
  expect((await run('FROM t')).fields.map(({ name, type }) => `${name} ${typeName(type)}`)).toEqual([
    'id int64',
    'name utf8',
    'price decimal(6, 2)',
    'ratio float32',
    'at timestamp[us, UTC]',
    'data binary',
    'tags list<int32>',
  ]);
});

test('INSERT gives each cell the type of its column', async () => {
  const sql = String.raw`INSERT INTO t VALUES
    (9007199254740993, 'it''s', -1.5, 0.1, '1970-01-01 01:00:01+01', '\xFF', [1, 2]),
    (1e0, 1 + 1, '2', 16777216, DATE '1970-01-02', DEFAULT, '[3]')`;
  expect(await rows(sql)).toEqual([[2n]]);
  expect(await rows('FROM t')).toEqual([
    [9007199254740993n, "it's", -150n, Math.fround(0.1), 1_000_000n, Uint8Array.of(255), [1n, 2n]],
    [1n, '2', 200n, 16777216, 86_400_000_000n, null, [3n]],
  ]);
});

test.each([
  ['(id) VALUES (1), (1.5)', '"1.5" of column "id" does not fit int64'],
  ["(id) VALUES ('1.5')", '"1.5" of column "id"'],
  ['(id) VALUES (9223372036854775808)', 'does not fit int64'],
  ['(price) VALUES (0.001)', 'does not fit decimal(6, 2)'],
  ['(price) SELECT 10000', 'does not fit decimal(6, 2)'],
  ['(ratio) VALUES (16777217)', 'does not fit float32'],
  [`("at") VALUES ('2024-02-30')`, '"2024-02-30" of column "at"'],
  [`("at") VALUES ('2024-01-01 00:00:00.0000001')`, 'does not fit timestamp'],
  ['(tags) VALUES ([1.5])', 'does not fit int32'],
  ["(tags) VALUES ('[1.5]')", 'does not fit int32'],
  ['(id) SELECT range / 2 FROM range(3)', '"0.5" of column "id"'],
  ['(id) VALUES (current_date)', 'date, which does not convert to int64'],
  ['(nope) VALUES (1)', 'has no column "nope"'],
  ['(id, ID) VALUES (1, 2)', 'given twice'],
  ['VALUES (1)', '1 values for 7 columns'],
  ['SELECT 1', 'gives 1 columns for the 7'],
  ['(id) VALUES (unnest([1, 2]))', 'exactly one value'],
  ['(id) VALUES (1) RETURNING id', '"RETURNING"'],
])('INSERT INTO t %s writes nothing', async (rest, message) => {
  await expect(update(`INSERT INTO t ${rest}`)).rejects.toMatchObject({
    status: 'INVALID_ARGUMENT',
    message: expect.stringContaining(message),
  });
  expect(await rows('FROM t')).toEqual([]);
});

test('numbers and times keep their digits within the text of a nested value, and as text', async () => {
  const long = `0.${'123456789'.repeat(5)}`;
  await update('CREATE TABLE u (s STRUCT(x DECIMAL(4, 1), d DATE, b BOOLEAN), m MAP(INT, REAL[]), text TEXT)');
  await update(
    `INSERT INTO u BY POSITION (s, m, text) VALUES ('{x: 1.2, d: 1970-01-02, b: t}', '{1=[0.5, NULL]}', ${long})`,
  );
  for (const lossy of ['{x: 1.25}', '{d: 1970-01-02 10:00:00}']) {
    await expect(update(`INSERT INTO u (s) VALUES ('${lossy}')`)).rejects.toThrow('does not fit');
  }
  expect(await rows('FROM u')).toEqual([[[12n, 1n, true], [[1n, [0.5, null]]], long]]);
});

test("a PIVOT's values may hold any space", async () => {
  const { fields, rows } = await run(
    "PIVOT (VALUES ('a b', 1), ('a' || chr(12288) || 'b', 2)) v(k, n) ON k USING max(n)",
  );
  expect([fields.map(({ name }) => name), rows]).toEqual([['a b', 'a\u3000b'], [[1n, 2n]]]);
});

test('rows stream from one catalog to another', async () => {
  expect(await update("CREATE TABLE other.u AS SELECT range AS ID, 'n' || range AS name FROM range(3)")).toBe(3);
  expect(await update('INSERT INTO t BY NAME SELECT name, id FROM other.u WHERE id > 0')).toBe(2);
  expect(await update('INSERT INTO t (name, id) (SELECT id, 7 FROM other.u WHERE id = 0)')).toBe(1);
  expect(await update('INSERT INTO t FROM t WHERE id = 7')).toBe(1);
  expect(await rows('SELECT id, name FROM t')).toEqual([
    [1n, 'n1'],
    [2n, 'n2'],
    [7n, '0'],
    [7n, '0'],
  ]);
});

test.each([
  [
    'INSERT INTO t (name, id) VALUES ($2, $1)',
    [
      [1n, 'a'],
      [2n, null],
      [3n, 'c'],
    ],
  ],
  [
    "INSERT INTO t (id, name) VALUES (? * 2, ? || '!')",
    [
      [2n, 'a!'],
      [4n, null],
      [6n, 'c!'],
    ],
  ],
  [
    'INSERT INTO t (id, name) SELECT $1, $2 WHERE $1 <> 2',
    [
      [1n, 'a'],
      [3n, 'c'],
    ],
  ],
])('%s runs for each row of parameters, as one write', async (sql, expected) => {
  const parameters = upload(
    { a: INT32, b: UTF8 },
    [
      [1n, 'a'],
      [2n, null],
    ],
    [[3n, 'c']],
  );
  expect(await backend.update(sql, parameters, call())).toBe(expected.length);
  expect(await rows('SELECT id, name FROM t')).toEqual(expected);
  expect(lake.tables.get('t')!.splits).toHaveLength(1);
});

test("the standard's types and literals keep every digit and byte", async () => {
  await update(`CREATE TABLE u (a TIME(0), b time (9) WITHOUT TIME ZONE, c TIMESTAMP(9), d TIMESTAMP(7) WITH TIME ZONE,
    e TIMESTAMPTZ(2), f VARBINARY(10));
    INSERT INTO u VALUES (TIME '00:00:01', TIME '00:00:00.000000002', TIMESTAMP '1970-01-01 00:00:00.000000003',
      TIMESTAMP WITH TIME ZONE '1970-01-01 02:00:00.0000004+02', TIMESTAMPTZ '1970-01-01 00:00:00.05+00', x'00fF')`);
  expect((await run('FROM u')).fields.map(({ type }) => typeName(type)).join('; ')).toBe(
    'time[s]; time[ns]; timestamp[ns]; timestamp[ns, UTC]; timestamp[ms, UTC]; binary',
  );
  expect(await rows("FROM u WHERE f = X'00FF'")).toEqual([[1n, 2n, 3n, 400n, 50n, Uint8Array.of(0, 255)]]);
});

test('CREATE and DROP mind what exists', async () => {
  await expect(update('CREATE TABLE T AS SELECT 1')).rejects.toMatchObject({ status: 'ALREADY_EXISTS' });
  expect(await update('CREATE TABLE IF NOT EXISTS T AS SELECT 1')).toBe(0);
  expect(await update('CREATE OR REPLACE TABLE T AS SELECT 1 AS a; INSERT INTO t VALUES (2);')).toBe(2);
  expect(await rows('FROM t')).toEqual([[1n], [2n]]);
  await update('DROP TABLE T; DROP TABLE IF EXISTS t');
  await expect(update('DROP TABLE t')).rejects.toMatchObject({ status: 'NOT_FOUND' });
});

test.each([
  ['CREATE TABLE u (id INT NOT NULL)', 'UNIMPLEMENTED', 'constraints'],
  ['CREATE TABLE u (id NOPE)', 'INVALID_ARGUMENT', 'NOPE'],
  ['CREATE TABLE u AS SELECT 1 AS a, 2 AS a', 'INVALID_ARGUMENT', '"a" is given twice'],
  ['CREATE TABLE u AS SELECT 1; SELECT 1', 'INVALID_ARGUMENT', 'returns rows'],
  ['UPDATE t SET id = 1', 'INVALID_ARGUMENT', 'Jetway runs'],
  ['DELETE FROM t WHERE id = 1', 'INVALID_ARGUMENT', 'Only all rows'],
  ['DELETE FROM t', 'UNIMPLEMENTED', 'use native_execute'],
  ["INSERT INTO t (data) VALUES (X'abc')", 'INVALID_ARGUMENT', 'pairs of hexadecimal digits'],
  [`INSERT INTO t ("at") VALUES (TIMESTAMPTZ '2024-01-01 00:00:00.0000001+00')`, 'INVALID_ARGUMENT', 'does not fit'],
  ['BEGIN', 'UNIMPLEMENTED', 'Transactions'],
])('%s is refused', async (sql, status, message) => {
  await expect(update(sql)).rejects.toMatchObject({ status, message: expect.stringContaining(message) });
  expect([...lake.tables.keys()]).toEqual(['t']);
});

test('describing a change does not run it', async () => {
  expect(await backend.describe('DROP TABLE t', call())).toEqual({ fields: undefined, parameters: [] });
  expect(lake.tables.has('t')).toBe(true);
});

test('ingest matches columns by name and converts without loss', async () => {
  expect(
    await backend.ingest(
      append,
      upload({ NAME: UTF8, id: FLOAT64 }, [
        ['a', 1],
        ['b', null],
      ]),
      call(),
    ),
  ).toBe(2);
  await expect(backend.ingest(append, upload({ id: FLOAT64 }, [[2]], [[NaN]]), call())).rejects.toThrow(
    '"NaN" of column "id"',
  );
  await expect(backend.ingest(append, upload({ id: UTF8 }, [['007']]), call())).rejects.toThrow('does not convert');
  await expect(backend.ingest(append, upload({ extra: INT64 }, [[1n]]), call())).rejects.toThrow('no column "extra"');
  expect(await rows('SELECT id, name, price FROM t')).toEqual([
    [1n, 'a', null],
    [null, 'b', null],
  ]);
});
