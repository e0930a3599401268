import { expect, test } from 'vitest';
import { BINARY, INT32, INT64, UTF8 } from '../../../src/columns/data-type.js';
import { allOf } from '../../../src/predicate/predicate.js';
import { comparison } from '../../../src/remote-sql/restate.js';
import { sorted } from '../../contract/driver.js';
import { holds } from '../../contract/oracle.js';
import { contextOf } from '../../support/services.js';
import { control, newSchema, openDriver, thick, thickRows, upsert } from './phoenix.js';
import { startProxy } from './proxy.js';

const schema = newSchema();
const driver = openDriver(schema);
const K = { name: 'K', type: INT64 };
const range = (start: number, end: number) => Array.from({ length: end - start }, (_, at) => start + at);
const keys = (start: number, end: number) => sorted(range(start, end).map((key) => [BigInt(key)]));
const between = (low: number, high: number) =>
  allOf([comparison(K, '>=', BigInt(low)), comparison(K, '<', BigInt(high))]);
const create = (table: string, rest: string) =>
  thick([
    `CREATE TABLE ${schema}.${table} (k BIGINT PRIMARY KEY, v INTEGER) ${rest}`,
    ...range(0, 100).map((key) => `UPSERT INTO ${schema}.${table} VALUES (${key}, ${key % 7})`),
  ]);

test('a table without regions or statistics is one split, and statistics give more', async () => {
  await create('STATS', 'GUIDE_POSTS_WIDTH=1000');
  expect((await driver.split(driver.scanOf('STATS', [K]))).total).toBe(1);
  await driver.connector.native!.execute(`UPDATE STATISTICS ${schema}.STATS`, contextOf());
  expect((await driver.split(driver.scanOf('STATS', [K]))).total).toBeGreaterThan(4);
  expect(await driver.rows('STATS', [K])).toEqual(keys(0, 100));
});

test('each region is a range scan, also beyond the five that Phoenix lists', async () => {
  await create('MANY', `SPLIT ON (${range(1, 10).map((tens) => `CAST(${tens}0 AS BIGINT)`)})`);
  const proxy = await startProxy();
  const watched = proxy.driver(schema);
  const scan = watched.scanOf('MANY', [K]);
  const { kept } = await watched.split(scan);
  proxy.statements.length = 0;
  const parts = await Promise.all(kept.map(({ detail }) => watched.readSplit(scan, detail)));
  expect(parts.map(sorted)).toEqual(range(0, 10).map((tens) => keys(tens * 10, tens * 10 + 10)));
  const plans = (await thick(proxy.statements.map((sql) => `EXPLAIN ${sql}`))).map(([plan]) => String(plan));
  expect(plans.filter((plan) => /1-CHUNK.* RANGE SCAN/.test(plan))).toHaveLength(10);
  expect((await watched.split(watched.scanOf('MANY', [K], between(20, 40)))).kept).toHaveLength(2);

  proxy.statements.length = 0;
  await watched.readSplit(
    { ...watched.scanOf('MANY', [K], comparison({ name: 'V', type: INT32 }, '=', 3n)), limit: 1 },
    kept[1]!.detail,
  );
  expect(proxy.statements).toEqual([
    `SELECT "K" FROM "${schema}"."MANY" WHERE (("K" >= 10 AND "K" < 20) AND "0"."V" = 3) LIMIT 1`,
  ]);
});

test('a call asks for the columns once, and the next call asks again', async () => {
  await create('ONCE', '');
  const proxy = await startProxy();
  const watched = proxy.driver(schema);
  const [{ catalog, splitter }, scan, call] = [watched.connector, watched.scanOf('ONCE', [K]), contextOf()];
  await catalog.describe(scan.table, call);
  await splitter.split(scan, call);
  expect(proxy.count('Columns')).toBe(1);
  await splitter.split(scan, contextOf());
  expect(proxy.count('Columns')).toBe(2);
});

test('regions are found within one value of a composite, descending key', async () => {
  const points = range(1, 8).map((at) => `x'9EFF${(0x7fffffff - at * 10).toString(16)}'`);
  await thick([
    `CREATE TABLE ${schema}.INNERS (a VARCHAR, n INTEGER NOT NULL CONSTRAINT pk PRIMARY KEY (a DESC, n DESC)) SPLIT ON (${points})`,
    ...range(1, 81).map((n) => `UPSERT INTO ${schema}.INNERS VALUES ('a', ${n})`),
  ]);
  const scan = driver.scanOf('INNERS', [{ name: 'N', type: INT32 }]);
  const parts = await Promise.all((await driver.split(scan)).kept.map(({ detail }) => driver.readSplit(scan, detail)));
  expect(parts.map((part) => part.length)).toEqual(Array(8).fill(10));
});

test.each([
  ['THREE', 'SPLIT ON (CAST(30 AS BIGINT), CAST(60 AS BIGINT))', '800000000000002d'],
  // The next to last bucket, after which Phoenix 5.2.1 itself loses rows in a scan with two bounds.
  ['SALTED', 'SALT_BUCKETS=4', '028000000000000050'],
])('a region of %s that splits between plan and read loses and doubles nothing', async (table, rest, key) => {
  await create(table, rest);
  const scan = driver.scanOf(table, [K]);
  const { kept } = await driver.split(scan);
  expect(kept.length).toBeGreaterThan(2);
  expect(await control('/split', { table: `${schema}.${table}`, key })).toBe(kept.length + 1);
  expect(sorted((await Promise.all(kept.map(({ detail }) => driver.readSplit(scan, detail)))).flat())).toEqual(
    keys(0, 100),
  );
  for (const [low, high] of [
    [0, 100],
    [10, 20],
    [12, 13],
    [70, 90],
    [85, 95],
  ] as const) {
    const narrow = driver.scanOf(table, [K], between(low, high));
    expect(await driver.read(narrow)).toEqual(keys(low, high));
    expect([undefined, high - low]).toContain(await driver.connector.aggregator!.count(narrow, contextOf()));
  }
  const list = { kind: 'in', column: K, values: keys(1, 9).flat(), negated: false } as const;
  expect(await driver.read(driver.scanOf(table, [K], list))).toEqual(keys(1, 9));
});

test('views and tenants split on their own keys, and see their own rows', async () => {
  const table = `${schema}.SHARED`;
  await thick([
    `CREATE TABLE ${table} (t VARCHAR NOT NULL, kind CHAR(2) NOT NULL, k BIGINT NOT NULL CONSTRAINT pk PRIMARY KEY (t, kind, k DESC))
      MULTI_TENANT=true, GUIDE_POSTS_WIDTH=800`,
    ...range(0, 200).map(
      (k) => `UPSERT INTO ${table} VALUES ('${k < 100 ? "o''ne" : 'two'}', '${k % 100 < 50 ? 'a' : 'b'}', ${k})`,
    ),
    `CREATE VIEW ${schema}.TWO AS SELECT * FROM ${table} WHERE t = 'two'`,
    `UPDATE STATISTICS ${table}`,
  ]);
  await thick([`CREATE VIEW ${schema}.OWN (note VARCHAR) AS SELECT * FROM ${table} WHERE kind = 'b'`], {
    TenantId: "o'ne",
  });
  const tenant = openDriver(schema, { properties: { TenantId: "o'ne" } });
  expect([await driver.list(), await tenant.list()].map((names) => names.includes('OWN'))).toEqual([false, true]);
  expect(await tenant.connector.catalog.listSchemas(contextOf())).toContain(schema);
  expect((await tenant.describe('OWN'))!.primaryKey).toEqual(['KIND', 'K']);
  for (const [reader, name, rows] of [
    [driver, 'TWO', keys(100, 200)],
    [tenant, 'SHARED', keys(0, 100)],
    [tenant, 'OWN', keys(50, 100)],
  ] as const) {
    const scan = reader.scanOf(name, [K]);
    const parts = await Promise.all(
      (await reader.split(scan)).kept.map(({ detail }) => reader.readSplit(scan, detail)),
    );
    expect(parts.filter((part) => part.length > 0).length, name).toBeGreaterThan(1);
    expect(sorted(parts.flat()), name).toEqual(rows);
  }
  await tenant.write('OWN', [K, { name: 'note', type: UTF8 }], [[500n, 'new']], { ifExists: 'append' });
  expect(await thick([`SELECT t, kind FROM ${table} WHERE k = 500`])).toEqual([["o'ne", 'b']]);
  await expect(tenant.connector.catalog.listSchemas(contextOf({ 'phoenix.tenant': 'two' }))).rejects.toThrow(
    'fix the tenant',
  );
});

test('an index is not listed, and tickets that read through it lose nothing', async () => {
  await create('INDEXED', 'SPLIT ON (CAST(50 AS BIGINT))');
  await thick([`CREATE INDEX BY_V ON ${schema}.INDEXED (v)`]);
  expect(await driver.list()).not.toContain('BY_V');
  const rows = await driver.read(driver.scanOf('INDEXED', [K], comparison({ name: 'V', type: INT32 }, '=', 3n)));
  expect(rows).toEqual(keys(0, 100).filter(([key]) => key! % 7n === 3n));
  expect(await driver.rows('INDEXED', [K])).toEqual(keys(0, 100));
});

test.each([
  [
    'VARBINARY',
    BINARY,
    ['00', '0000', '0005', '61', '6100', '6101', '62'].map((hex) => Uint8Array.from(Buffer.from(hex, 'hex'))),
  ],
  ['VARCHAR', UTF8, ['\0a', 'a', 'a\0', 'a\0b', 'b']],
])('zero bytes in a %s key lose and add no row', async (declared, type, values) => {
  const [table, fields] = [`${schema}.Z_${declared}`, [{ name: 'K', type }]];
  await thick([
    `CREATE TABLE ${table} (k ${declared} PRIMARY KEY) SPLIT ON ('a')`,
    ...values.map((value) => upsert(table, fields, [value])),
  ]);
  const rows = sorted(await thickRows(table, fields));
  expect(await driver.rows(`Z_${declared}`)).toEqual(rows);
  for (const operator of ['<', '<=', '=', '>', '>='] as const) {
    const filter = comparison(fields[0]!, operator, type === UTF8 ? 'a' : Uint8Array.of(0x61));
    const found = await driver.read(driver.scanOf(`Z_${declared}`, fields, filter));
    expect(found, operator).toEqual(rows.filter((row) => holds(filter, fields, row)));
  }
});

test('lists of texts that start alike lose no row of a descending key', async () => {
  const [table, words] = [`${schema}.ALIKE`, ['a', 'ab', 'abc', 'abcd', 'b', 'ba']];
  const fields = ['A', 'B'].map((name) => ({ name, type: UTF8 }));
  const rows = sorted(words.flatMap((a) => words.map((b) => [a, b])));
  await thick([
    `CREATE TABLE ${table} (a VARCHAR, b VARCHAR CONSTRAINT pk PRIMARY KEY (a DESC, b DESC))`,
    ...rows.map((row) => upsert(table, fields, row)),
  ]);
  for (const values of [words, ['ab', 'abcd', 'b'], ['a', 'b'], ['abc', 'ba'], ['a', 'ba']]) {
    for (const listed of [fields, fields.slice(0, 1)]) {
      const filter = allOf(listed.map((column) => ({ kind: 'in', column, values, negated: false })));
      const found = await driver.read(driver.scanOf('ALIKE', fields, filter));
      expect(found, `${values} in ${listed.length}`).toEqual(rows.filter((row) => holds(filter, fields, row)));
    }
  }
});
