import { mkdirSync, rmSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import {
  type DataType,
  DATE,
  FLOAT32,
  FLOAT64,
  INT32,
  INT64,
  NULL,
  typeName,
  UTF8,
} from '../../src/columns/data-type.js';
import { ID } from '../contract/fixture.js';
import { parquetBytes, useLakes } from './lake.js';

const openLake = useLakes();

test('tables are files and folders, without what is hidden or not Parquet', async () => {
  const lake = openLake();
  const files = ['one.parquet', 'spark.parquet/part-0.snappy.parquet', 't/a.parquet', 't/000000_0', 't/sub/b.pq'];
  const hidden = ['.druid/x.parquet', '_x.parquet', 't/.a.parquet', 't/_temporary/c.parquet', 't/d.parquet.tmp'];
  [...files, ...hidden].forEach((name, id) => lake.put(name, [ID], [[BigInt(id)]]));
  for (const name of ['notes.txt', 't/_SUCCESS', 't/README.md', 't/sub_$folder$']) lake.putBytes(name, '');
  expect(await lake.list()).toEqual(['one', 'spark', 't']);
  expect(await Promise.all(['one', 'spark', 't'].map((table) => lake.rows(table)))).toEqual([
    [[0n]],
    [[1n]],
    [[2n], [3n], [4n]],
  ]);
  expect(await lake.describe('.druid')).toBeUndefined();
});

test.each([
  ['t.parquet', /Both .* are the table "t"/],
  ['t/_delta_log/0.json', /Delta Lake/],
  ['t/metadata/v1.metadata.json', /Iceberg/],
  ['t/a=1/a=2/x.parquet', /"t\/a=1\/a=2" gives one column two values/],
  ['t/000001_0', /"t\/000001_0": it has 0 bytes/],
])('%s makes its table an error, and spoils no other', async (name, message) => {
  const lake = openLake();
  for (const file of ['t/a.parquet', 'u.parquet']) lake.put(file, [ID], [[1n]]);
  lake.putBytes(name, '');
  await expect(lake.describe('t')).rejects.toThrow(message);
  expect([await lake.list(), await lake.rows('u')]).toEqual([['t', 'u'], [[1n]]]);
});

test('links are followed, but not in circles', async () => {
  const [lake, elsewhere] = [openLake(), openLake()];
  elsewhere.put('t/a.parquet', [ID], [[1n]]);
  symlinkSync(join(elsewhere.root, 't'), join(lake.root, 'linked'));
  expect(await lake.rows('linked')).toEqual([[1n]]);
  symlinkSync('.', join(elsewhere.root, 't', 'loop'));
  await expect(lake.describe('linked')).rejects.toThrow(/nested more than 32 deep/);
});

test.each<[string[], DataType, unknown[]]>([
  [['1', '-20', '__HIVE_DEFAULT_PARTITION__'], INT64, [1n, -20n, null]],
  [['1', '007'], UTF8, ['1', '007']],
  [['-0'], UTF8, ['-0']],
  [['1.50', '2'], UTF8, ['1.50', '2']],
  [['9223372036854775808'], UTF8, ['9223372036854775808']],
  [['1970-01-02', '1969-12-31'], DATE, [1n, -1n]],
  [['2023-02-29'], UTF8, ['2023-02-29']],
  [['2023-2-1'], UTF8, ['2023-2-1']],
  [['1', '', 'NULL'], UTF8, ['1', '', 'NULL']],
  [['a%2Fb', '100%', '%C3%A9+', '%FF', 'a=b'], UTF8, ['a/b', '100%', 'é+', '%FF', 'a=b']],
])('the partitions %j keep their values', async (texts, type, values) => {
  const lake = openLake();
  texts.forEach((text, id) => lake.put(`t/_p=${text}/0.parquet`, [ID], [[BigInt(id)]]));
  expect((await lake.describe('t'))!.fields).toEqual([ID, { name: '_p', type }]);
  expect(await lake.rows('t')).toEqual(values.map((value, id) => [BigInt(id), value]));
});

test('the folder NULL is null only from the DuckDB releases that meant it', async () => {
  const lake = openLake();
  ['DuckDB version v1.4.1 (build x)', 'DuckDB version v1.5.5 (build x)'].forEach((writer, id) =>
    lake.put(`t/p=NULL/${id}.parquet`, [ID], [[BigInt(id)]], (builder) => builder.setCreatedBy(writer)),
  );
  expect((await lake.rows('t')).map(([, value]) => value)).toEqual([null, 'NULL']);
});

test('a partition column that the files store has their type and values', async () => {
  const [lake, p] = [openLake(), { name: 'p', type: INT32 }];
  lake.put('t/p=1/0.parquet', [p, ID], [[5n, 0n]]);
  lake.put('t/p=2/0.parquet', [ID], [[1n]]);
  expect((await lake.describe('t'))!.fields).toEqual([p, ID]);
  expect(await lake.read(lake.scanOf('t', [p], { kind: 'compare', column: p, operator: '>', value: 1n }))).toEqual([
    [2n],
    [5n],
  ]);
  lake.put('t/p=x/0.parquet', [ID], [[1n]]);
  await expect(lake.describe('t')).rejects.toThrow('Column "p" is "x" in "t/p=x/0.parquet", but int32');
});

const int = (bits: 8 | 64, signed: boolean): DataType => ({ kind: 'int', bits, signed });
const struct = (name: string): DataType => ({ kind: 'struct', fields: [{ name, type: INT32 }] });

test.each<[DataType, unknown, DataType, unknown, string, unknown[]]>([
  [INT32, -1n, INT64, 2n ** 60n, 'int64', [-1n, 2n ** 60n]],
  [int(8, false), 255n, int(8, true), -128n, 'int16', [255n, -128n]],
  [int(64, false), 2n ** 64n - 1n, INT32, -1n, 'decimal(20, 0)', [2n ** 64n - 1n, -1n]],
  [FLOAT32, 0.5, INT64, 3n, 'float64', [0.5, 3]],
  [NULL, null, UTF8, 'a', 'utf8', [null, 'a']],
  [
    { kind: 'decimal', precision: 5, scale: 0 },
    7n,
    { kind: 'decimal', precision: 3, scale: 2 },
    1n,
    'decimal(7, 2)',
    [700n, 1n],
  ],
  [{ kind: 'timestamp', unit: 'ms' }, -1n, { kind: 'timestamp', unit: 'us' }, 1n, 'timestamp[us]', [-1000n, 1n]],
  [
    struct('a'),
    [1n],
    struct('b'),
    [2n],
    'struct<"a": int32, "b": int32>',
    [
      [1n, null],
      [null, 2n],
    ],
  ],
])('types that differ between files widen: %#', async (firstType, first, secondType, second, type, values) => {
  const lake = openLake();
  lake.put('t/0.parquet', [ID, { name: 'c', type: firstType }], [[0n, first as never]]);
  lake.put('t/1.parquet', [{ name: 'c', type: secondType }, ID], [[second as never, 1n]]);
  lake.put('t/2.parquet', [ID], [[2n]]);
  expect(typeName((await lake.describe('t'))!.fields[1]!.type)).toBe(type);
  expect((await lake.rows('t')).map(([, value]) => value)).toEqual([...values, null]);
});

test('a conflict or a value that the wider type would round names its file', async () => {
  const lake = openLake();
  lake.put('t/0.parquet', [ID], [[2n ** 53n + 1n]]);
  lake.put('t/1.parquet', [{ name: 'id', type: FLOAT64 }], [[0.5]]);
  await expect(lake.rows('t')).rejects.toThrow(/"t\/0.parquet".*9007199254740993/);
  lake.put('t/2.parquet', [{ name: 'id', type: UTF8 }], [['a']]);
  await expect(lake.describe('t')).rejects.toThrow('Column "id" is utf8 in "t/2.parquet", but float64');
});

test('a file that changes is read afresh, and its old splits fail', async () => {
  const lake = openLake();
  const [path, scan] = [join(lake.root, 't.parquet'), lake.scanOf('t', [ID])];
  const put = (id: bigint) => {
    lake.put('t.parquet', [ID], [[id]]);
    utimesSync(path, 1000, 1000);
    return statSync(path).size;
  };
  const size = put(1n);
  // Only a file that has been still for a moment is cached.
  await setTimeout(50);
  const { detail } = (await lake.split(scan)).kept[0]!;
  expect(put(2n)).toBe(size);
  const changed = { status: 'UNAVAILABLE', message: expect.stringContaining('"t.parquet" was replaced or removed') };
  await expect(lake.readSplit(scan, detail)).rejects.toMatchObject(changed);
  expect(await lake.rows('t')).toEqual([[2n]]);
  rmSync(path);
  await expect(lake.readSplit(scan, detail)).rejects.toMatchObject(changed);
});

test('a column that vanishes between describe and split is an error, not nulls', async () => {
  const lake = openLake();
  lake.put('t.parquet', [{ name: 'other', type: INT64 }], [[1n]]);
  await expect(lake.split(lake.scanOf('t', [ID]))).rejects.toThrow(/"id" of "t" changed/);
});

test('a table of thousands of files is split in the order of its numbers', async () => {
  const [lake, content] = [openLake(), parquetBytes([ID], [[1n]])];
  mkdirSync(join(lake.root, 't', 'p=empty'), { recursive: true });
  for (let p = 0; p < 2000; p++) lake.putBytes(`t/p=${p}/0.parquet`, content);
  const p = { name: 'p', type: INT64 };
  const scan = lake.scanOf('t', [p], { kind: 'in', column: p, values: [1000n, 20n, 3n], negated: false });
  const { kept, total } = await lake.split(scan);
  expect(total).toBe(2000);
  expect(await Promise.all(kept.map(({ detail }) => lake.readSplit(scan, detail)))).toEqual([
    [[3n]],
    [[20n]],
    [[1000n]],
  ]);
});
