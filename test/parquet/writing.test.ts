import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { writeFile } from '../../connectors/parquet/write/encode.js';
import type { Plan } from '../../connectors/parquet/write/plan.js';
import { Upload } from '../../connectors/parquet/write/upload.js';
import { type DataType, INT32, INT64, typeName, UTF8 } from '../../src/columns/data-type.js';
import { batchOf } from '../../src/columns/values.js';
import { writeIpcStream } from '../../src/ipc/stream.js';
import { awkwardValues } from '../contract/awkward-values.js';
import { sorted, streamOf } from '../contract/driver.js';
import { ID } from '../contract/fixture.js';
import { contextOf } from '../support/services.js';
import { useLakes } from './lake.js';
import { STORED_TYPES } from './stored-types.js';

const openLake = useLakes();
const P = { name: 'p', type: UTF8 };
const refusal = (message: RegExp) => ({ status: 'INVALID_ARGUMENT', message: expect.stringMatching(message) });

test.each(STORED_TYPES.map((type) => [typeName(type), type] as const))(
  'a partition of %s comes back or is refused',
  async (_, type) => {
    const [lake, fields] = [openLake().partitionedBy('P'), [{ name: 'p', type }, ID]];
    const values = [null, ...awkwardValues(type).filter((value) => typeof value !== 'string' || value.length < 50)];
    const rows = sorted([...values, ...values].map((value, id) => [value, BigInt(id)]));
    const write = lake.write('t', fields, rows);
    if (/^(null|binary|duration|list|struct|map)/.test(typeName(type))) {
      return expect(write).rejects.toMatchObject(refusal(/"p" .* cannot partition/));
    }
    await write;
    expect([(await lake.describe('t'))!.fields, await lake.rows('t')]).toEqual([fields, rows]);
  },
);

test('partition values stay inside their table, each in a visible folder of its own', async () => {
  const lake = openLake();
  const values = [
    null,
    '',
    '.',
    '..',
    '../../x',
    '/',
    '\\',
    '%',
    '%25',
    '\0',
    '_',
    'NULL',
    'a=b',
    '1',
    'x'.repeat(253),
  ];
  const rows = sorted(values.map((value, id) => [BigInt(id), value, value]));
  await lake.partitionedBy('q r ,p').write(
    't',
    [ID, P, { name: 'q r', type: UTF8 }],
    rows.filter(([, p]) => p !== values.at(-1)),
  );
  await lake.partitionedBy('p').write('u', [ID, P, { name: 'q', type: UTF8 }], rows);
  expect([(await lake.rows('t')).length, await lake.rows('u')]).toEqual([rows.length - 1, rows]);
  expect(readdirSync(lake.root).sort()).toEqual(['.jetway', 't', 'u']);
  expect(lake.files('t').filter((file) => /^t\/q r=[^/]*\/p=[^/]*\/part-[^/]+$/.test(file))).toHaveLength(
    rows.length - 1,
  );
});

test.each([
  ['__HIVE_DEFAULT_PARTITION__', /partition column "p" would be read as null/],
  ['x'.repeat(254), /partition column "p" is too long/],
  ['/'.repeat(100), /partition column "p" is too long/],
])('a partition value that no folder can hold is refused: %#', async (value, message) => {
  const lake = openLake();
  await expect(
    lake.partitionedBy('p').write(
      't',
      [ID, P],
      [
        [1n, 'a'],
        [2n, value],
      ],
    ),
  ).rejects.toMatchObject(refusal(message));
  expect([await lake.list(), lake.leftovers()]).toEqual([[], []]);
});

test.each([
  ['nope', /"nope", which is not a column/],
  ['p,P', /"p" twice/],
  ['_h', /"_h" cannot partition/],
  ['a/..', /"a\/.." cannot partition/],
])('jetway.partition_by=%s is refused', async (option, message) => {
  const plan = openLake()
    .partitionedBy(option)
    .plan('t', [ID, P, { name: '_h', type: UTF8 }, { name: 'a/..', type: UTF8 }]);
  await expect(plan).rejects.toMatchObject(refusal(message));
});

test.each<DataType>([
  { kind: 'interval' },
  { kind: 'list', item: { kind: 'struct', fields: [] } },
  { kind: 'decimal', precision: 5, scale: -2 },
  { kind: 'fixed-binary', bytes: 0 },
])('a $kind that Parquet cannot store is refused by name', async (type) => {
  await expect(openLake().plan('t', [ID, { name: 'odd', type }])).rejects.toMatchObject(
    refusal(/"odd" holds .* cannot store/),
  );
});

test('a table needs a column in its files, and seconds that fit milliseconds', async () => {
  const lake = openLake();
  await expect(lake.partitionedBy('p').plan('t', [P])).rejects.toMatchObject(refusal(/needs a column/));
  const write = lake.write('t', [{ name: 'at', type: { kind: 'timestamp', unit: 's' } }], [[2n ** 62n]]);
  await expect(write).rejects.toMatchObject(refusal(/"at" does not fit/));
});

test('an append turns a single file into a folder', async () => {
  const lake = openLake();
  lake.put('t.parquet', [ID], [[1n]]);
  await lake.partitionedBy('id').write('t', [ID], [[2n]], { ifExists: 'append' });
  expect(await lake.rows('t')).toEqual([[1n], [2n]]);
  expect(lake.files().filter((file) => !file.startsWith('.'))).toEqual([
    't/part-0.parquet',
    expect.stringMatching(/^t\/part-/),
  ]);
});

test('replaced partitions are matched by value, whatever their spelling', async () => {
  const lake = openLake();
  ['a b', 'a%20b', 'c'].forEach((folder, id) => lake.put(`t/p=${folder}/0.parquet`, [ID], [[BigInt(id)]]));
  lake.putBytes('t/_metadata', 'stale');
  await lake.write('t', [ID, P], [[9n, 'a b']], { ifExists: 'replace-partitions' });
  expect(await lake.rows('t')).toEqual([
    [2n, 'c'],
    [9n, 'a b'],
  ]);
  expect(readdirSync(join(lake.root, 't')).sort()).toEqual(['p=a%20b', 'p=c']);
});

test('partitions are not replaced when the layout is not the one that was meant', async () => {
  const [lake, modes] = [openLake(), { ifExists: 'replace-partitions' } as const];
  await lake.write('t', [ID, P], [[1n, 'a']]);
  await expect(lake.partitionedBy('p').plan('t', [ID, P], modes)).rejects.toMatchObject(
    refusal(/partitioned by nothing/),
  );
  lake.put('t/p=b/0.parquet', [ID], [[2n]]);
  await expect(lake.plan('t', [ID, P], modes)).rejects.toMatchObject(refusal(/outside the partition folders/));
});

test('an append fails if the table was replaced by one with other columns', async () => {
  const lake = openLake();
  await lake.write('t', [ID], [[1n]]);
  const plan = await lake.plan('t', [ID], { ifExists: 'append' });
  const receipt = await lake.stage(plan, [ID], [[2n]]);
  await lake.write('t', [{ name: 'id', type: UTF8 }], [['a']], { ifExists: 'replace' });
  await expect(lake.commit(plan, [receipt])).rejects.toThrow(/changed during the upload/);
  expect([await lake.rows('t'), lake.leftovers()]).toEqual([[['a']], []]);
});

test('a receipt is committed once', async () => {
  const lake = openLake();
  const plan = await lake.plan('t', [ID], { ifExists: 'append' });
  const receipt = await lake.stage(plan, [ID], [[1n]]);
  await openLake(lake.root).commit(plan, [receipt, receipt]);
  await expect(lake.commit(plan, [receipt])).rejects.toThrow(/staged rows are gone/);
  expect(await lake.rows('t')).toEqual([[1n]]);
});

test.each(['README.md', 'Makefile'])(
  'neither drop nor replace removes a %s, but both a damaged table',
  async (name) => {
    const lake = openLake();
    for (const file of ['t/0.parquet', `t/${name}`, 'u/0.parquet', 'v.parquet'])
      lake.putBytes(file, 'not Parquet at all');
    await expect(lake.drop('t')).rejects.toMatchObject(refusal(new RegExp(`remove "t/${name}"`)));
    await expect(lake.write('t', [ID], [], { ifExists: 'replace' })).rejects.toMatchObject(refusal(/not Parquet/));
    await lake.write('v', [ID], [[1n]], { ifExists: 'replace' });
    expect([await lake.drop('u'), await lake.rows('v'), lake.files('t')]).toEqual([
      true,
      [[1n]],
      ['t/0.parquet', `t/${name}`],
    ]);
  },
);

test('a new table clashes with no file, nor with a name in another case', async () => {
  const lake = openLake();
  lake.putBytes('notes', 'text');
  lake.put('Orders.parquet', [ID], []);
  mkdirSync(join(lake.root, 'empty'));
  await expect(lake.plan('notes', [ID])).rejects.toMatchObject(refusal(/a file of that name/));
  await expect(lake.plan('orders', [ID])).rejects.toMatchObject({ status: 'ALREADY_EXISTS' });
  await lake.write('empty', [ID], [[1n]]);
  expect(await lake.rows('empty')).toEqual([[1n]]);
});

test('where the file system seems to ignore case, partitions may not differ in case alone', async () => {
  const lake = openLake();
  await lake.partitionedBy('p').write('t', [ID, P], [[1n, 'a']]);
  symlinkSync('.jetway', join(lake.root, '.JETWAY'));
  await expect(lake.write('t', [ID, P], [[2n, 'A']], { ifExists: 'append' })).rejects.toMatchObject(
    refusal(/cannot tell/),
  );
});

test('an upload writes files as its buffer fills, up to a stated number', async () => {
  const [lake, fields] = [openLake(), [{ name: 'p', type: INT32 }, ID]];
  const plan = (await lake.partitionedBy('p').plan('t', fields)) as Plan;
  const rows = Array.from({ length: 12_000 }, (_, id) => [BigInt(id % 5), BigInt(id)]);
  const batches = Array.from({ length: 300 }, (_, index) => batchOf(fields, rows.slice(index * 40, (index + 1) * 40)));
  const upload = (files: number) => {
    const [stage, limits] = [
      { path: lake.services.newDirectory(), id: 'x' },
      { fileBytes: 1e6, bufferBytes: 70_000, files },
    ];
    return {
      stage,
      done: new Upload(plan, stage, lake.services.workers, contextOf().signal, limits).writeRows(streamOf(...batches)),
    };
  };
  const { stage, done } = upload(1000);
  const files = await done;
  expect(files.length).toBeGreaterThan(5);
  for (const { name, folder } of files) {
    mkdirSync(dirname(join(lake.root, 't', folder, name)), { recursive: true });
    symlinkSync(join(stage.path, name), join(lake.root, 't', folder, name));
  }
  expect(await lake.rows('t')).toEqual(sorted(rows));
  await expect(upload(4).done).rejects.toMatchObject(refusal(/more than 4 files/));
});

test('a panic of the encoder spoils no later write', async () => {
  const [lake, fields] = [openLake(), [{ name: 'c', type: { kind: 'struct', fields: [] } as DataType }]];
  const declaration = JSON.stringify({ version: 1, fields: [], partitionBy: [] });
  const write = (rows: Uint8Array) => writeFile({ path: join(lake.root, 't.parquet'), rows, declaration });
  expect(() => write(writeIpcStream(fields, [batchOf(fields, [[]])]))).toThrow(/cannot be encoded/);
  write(writeIpcStream([ID], [batchOf([{ name: 'id', type: INT64 }], [[1n]])]));
  expect(await lake.rows('t')).toEqual([[1n]]);
});

test('what a later release stored is refused, not misread', async () => {
  const lake = openLake();
  const entry = new Map([['jetway.table', '{"version":2}']]);
  lake.put('t.parquet', [ID], [[1n]], (builder) => builder.setCreatedBy('Jetway').setKeyValueMetadata(entry));
  lake.put('copied.parquet', [ID], [[1n]], (builder) => builder.setKeyValueMetadata(entry));
  await expect(lake.describe('t')).rejects.toThrow(/"t.parquet".*later release/);
  expect(await lake.rows('copied')).toEqual([[1n]]);
  lake.putBytes('.jetway/journal.json', '{"version":2}');
  await expect(lake.list()).rejects.toThrow(/journal.json.*later release/);
});
