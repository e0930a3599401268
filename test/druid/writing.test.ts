import { describe, expect, test } from 'vitest';
import { BINARY, BOOL, DATE, type DataType, FLOAT32, FLOAT64, INT64, UTF8 } from '../../src/columns/data-type.js';
import type { Value } from '../../src/columns/values.js';
import { sorted } from '../contract/driver.js';
import { Catalog, DAY, field, HOUR, refusal, TIME, V } from './harness.js';

const MICROSECONDS: DataType = { kind: 'timestamp', unit: 'us' };
const UINT64: DataType = { kind: 'int', bits: 64, signed: false };
const DECIMAL: DataType = { kind: 'decimal', precision: 30, scale: 2 };
const NAME = field('name', UTF8);
const APPEND = { ifExists: 'append' } as const;

describe('incoming types', () => {
  test.each<[DataType, Value, DataType, Value]>([
    [BOOL, true, INT64, 1n],
    [UINT64, 2n ** 63n - 1n, INT64, 2n ** 63n - 1n],
    [DECIMAL, 1234n, FLOAT64, 12.34],
    [DATE, 19_782n, UTF8, '2024-02-29'],
    [MICROSECONDS, -1n, UTF8, '1969-12-31 23:59:59.999999'],
    [{ kind: 'list', item: BOOL }, [false, null], { kind: 'list', item: INT64 }, [0n, null]],
  ])('%j is stored without loss', async (type, value, storedType, stored) => {
    const druid = new Catalog();
    await druid.write(
      't',
      [TIME, field('c', type)],
      [
        [0n, value],
        [1n, null],
      ],
    );
    await druid.write('t', [TIME, field('c', type)], [[2n, value]], APPEND);
    expect((await druid.describe('t'))!.fields).toEqual([TIME, field('c', storedType)]);
    expect(await druid.rows('t')).toEqual([
      [0n, stored],
      [1n, null],
      [2n, stored],
    ]);
  });

  test.each<[DataType, Value]>([
    [UINT64, 2n ** 63n],
    [DECIMAL, 10n ** 25n + 1n],
    [BINARY, Uint8Array.of(1)],
    [{ kind: 'struct', fields: [V] }, [1n]],
  ])('%j is refused with the column and a way out', async (type, value) => {
    const write = new Catalog().write('t', [TIME, field('odd', type)], [[0n, value]]);
    await expect(write).rejects.toMatchObject(refusal(/"odd".*Cast/));
  });
});

describe('time', () => {
  const fields = [NAME, field('ts', MICROSECONDS)];

  test('a null or finer time names its column and row', async () => {
    const druid = new Catalog();
    const write = (time: Value) =>
      druid.with({ 'memory.max_rows': 1 }).write('t', fields, [
        ['a', 0n],
        ['b', 0n],
        ['c', time],
      ]);
    await expect(write(null)).rejects.toMatchObject(refusal(/"ts" is NULL in row 3/));
    await expect(write(1n)).rejects.toMatchObject(refusal(/"ts".*row 3.*druid.query_granularity/));
    await expect(write(4n * 10n ** 17n)).rejects.toMatchObject(refusal(/row 3, outside the years/));
    expect(await druid.list()).toEqual([]);
  });

  test('a granularity floors, also before 1970, and never leaves the chunk', async () => {
    const druid = new Catalog();
    await druid.with({ query_granularity: 'none' }).write('a', fields, [['a', -1n]]);
    await druid.with({ query_granularity: 'DAY', segment_granularity: 'HOUR' }).write('b', fields, [['a', -1n]]);
    expect([await druid.rows('a'), await druid.rows('b')]).toEqual([[['a', -1n]], [['a', -HOUR]]]);
  });

  test('the same frame appends again without options, in the granularity of the table', async () => {
    const druid = new Catalog();
    const two = [...fields, field('other', DATE)];
    await expect(druid.write('t', two, [])).rejects.toMatchObject(refusal(/druid.time_column.*"ts" or "other"/));
    await druid.with({ time_column: 'ts', segment_granularity: 'HOUR' }).write('t', two, [['a', 0n, 0n]]);
    await druid.write('t', two, [['a', 0n, 0n]], APPEND);
    expect(await druid.rows('t')).toEqual(Array(2).fill(['a', 0n, '1970-01-01']));
    await expect(druid.write('t', two.slice(2), [[0n]], APPEND)).rejects.toMatchObject(refusal(/no __time/));
    const daily = druid.with({ segment_granularity: 'DAY' }).write('t', two, [['a', 0n, 0n]], APPEND);
    await expect(daily).rejects.toMatchObject(refusal(/would hide.*HOUR/));
  });
});

test('an append keeps the columns and their types unless it is told otherwise', async () => {
  const druid = new Catalog();
  await druid.write('t', [TIME, V], [[0n, 1n]]);
  expect((await druid.plan('t', [TIME, field('V', FLOAT64)], APPEND)).fields).toEqual([TIME, field('V', INT64)]);
  await expect(druid.plan('t', [TIME, NAME], APPEND)).rejects.toMatchObject(refusal(/no column "name"/));
  const asText = { dimensions_spec: { dimensions: ['v'] } };
  await expect(druid.with(asText).plan('t', [TIME, V], APPEND)).rejects.toMatchObject(refusal(/"v".*LONG.*STRING/));
  await druid
    .with({ allow_schema_change: true })
    .write('t', [TIME, field('v', FLOAT64), NAME], [[1n, 1e7, 'a']], APPEND);
  await druid.with({ allow_schema_change: true }).write('t', [TIME, field('v', UTF8)], [[2n, 'x']], APPEND);
  expect(await druid.rows('t')).toEqual([
    [0n, '1', null],
    [1n, '1.0E7', 'a'],
    [2n, 'x', null],
  ]);
});

test('a type that changed since the plan is refused at the commit', async () => {
  const druid = new Catalog();
  const plan = await druid.plan('t', [TIME, V], APPEND);
  const receipt = await druid.stage(plan, [TIME, V], [[0n, 1n]]);
  await druid.write('t', [TIME, field('v', UTF8)], [[0n, 'a']]);
  await expect(druid.commit(plan, [receipt])).rejects.toMatchObject(refusal(/"v"/));
});

describe("rovio-ingest's defaults", () => {
  const rovio = { defaults: 'rovio', time_column: 'ts' };
  const fields = [field('ts', MICROSECONDS), NAME, field('ok', BOOL), V, field('x', FLOAT32), field('blob', BINARY)];
  const rows = [
    [5n, '', true, null, 0.1, null],
    [9n, null, true, 2n, null, null],
    [DAY * 1000n, 'b', null, 1n, 1, null],
  ];

  test('roll up by day, sum numbers, and store no nulls', async () => {
    const druid = new Catalog();
    await expect(druid.with(rovio).write('t', fields, rows)).rejects.toMatchObject(refusal(/"blob"/));
    const job = druid.with({ ...rovio, exclude_columns_with_unknown_types: true });
    await job.write('t', fields, rows);
    expect(await druid.rows('t')).toEqual([
      [0n, null, 'true', 2n, Math.fround(0.1)],
      [DAY, 'b', null, 1n, 1],
    ]);
    expect(druid.payloads()[0]).toMatchObject({ dimensions: 'name,ok', metrics: 'v,x' });
    await job.write('t', fields, rows.slice(1, 2), { ifExists: 'replace' });
    expect(await druid.rows('t', [V, field('x', FLOAT64)])).toEqual([
      [1n, 1],
      [2n, 0],
    ]);
  });

  test.each([
    [{ defaults: 'rovio' }, fields, /time_column is needed/],
    [rovio, [fields[0]!, V], /no dimensions/],
    [rovio, [fields[0]!, NAME], /no metrics/],
    [{ ...rovio, 'datasource.init': true }, fields, /init=true cannot be used to append/],
  ])('refuse %j', async (options, given, message) => {
    await expect(new Catalog().with(options).plan('t', given, APPEND)).rejects.toMatchObject(refusal(message));
  });
});

const transform = (expression: string) => ({
  transform_spec: { transforms: [{ type: 'expression', name: 'e', expression }] },
});

test.each([
  [{ segment_granularity: 'FORTNIGHT' }, /druid.segment_granularity.*"FORTNIGHT"/],
  [{ segment_version: 'v_1' }, /druid.segment_version/],
  [{ exclude_dimensions: 'nme' }, /no column "nme".*"name"/],
  [{ metrics_spec: '[{' }, /druid.metrics_spec is not valid JSON/],
  [{ metrics_spec: [{ type: 'longFirst', name: 'a' }] }, /metrics_spec\[0\].type: the aggregator "longFirst"/],
  [{ metrics_spec: [{ type: 'thetaSketch', name: 'a', fieldName: 'v', size: 100 }] }, /\[0\].size: .*power of two/],
  [{ metrics_spec: [{ type: 'count', name: 'name' }] }, /"name": two dimensions or metrics/],
  [{ dimensions_spec: { dimensions: ['v', { type: 'json', name: 'name' }] } }, /dimensions\[1\].type: .*"json"/],
  [transform('lookup(name)'), /transforms\[0\].expression: the function "lookup"/],
  [transform('v +'), /ends early/],
  [transform('('.repeat(1000)), /nested deeper/],
  [{ transform_spec: { filter: { type: 'not', field: { type: 'javascript' } } } }, /filter.field.type: .*"javascript"/],
  [{ transform_spec: { filter: { type: 'selector', dimension: 'v', extractionFn: {} } } }, /"extractionFn"/],
  [{ wait_for_load_seconds: 5 }, /coordinator/],
])('the plan refuses %j', async (options, message) => {
  await expect(new Catalog().with(options).plan('t', [TIME, NAME, V])).rejects.toMatchObject(refusal(message));
});

test('transforms make the time, shadow columns and filter rows', async () => {
  const druid = new Catalog();
  const transforms = Object.entries({ __time: 'v * 1000', name: 'upper(name)' }).map(([name, expression]) => ({
    type: 'expression',
    name,
    expression,
  }));
  const job = druid.with({
    transform_spec: { transforms, filter: { type: 'selector', dimension: 'name', value: 'A' } },
  });
  await job.write(
    't',
    [NAME, V],
    [
      ['a', 2n],
      ['b', null],
    ],
  );
  expect(await druid.rows('t')).toEqual([[2000n, 'A', 2n]]);
  await expect(
    job.write(
      'u',
      [NAME, V],
      [
        ['b', 1n],
        ['a', null],
      ],
    ),
  ).rejects.toMatchObject(refusal(/row 2: the time is null/));
});

test('an append never converts the columns that its transforms read', async () => {
  const druid = new Catalog();
  await druid.write('t', [TIME, field('v', FLOAT64), field('e', FLOAT64)], [[0n, 1, 1]]);
  const plan = druid.with(transform('v / 2')).plan('t', [TIME, V], APPEND);
  await expect(plan).rejects.toMatchObject(refusal(/"v".*DOUBLE.*LONG/));
});

test('a sum beyond 64 bits is refused, and its uploads are removed', async () => {
  const druid = new Catalog();
  const write = druid.with({ 'segment.rollup': true }).write(
    't',
    [TIME, V],
    [
      [0n, 2n ** 62n],
      [0n, 2n ** 62n],
    ],
  );
  await expect(write).rejects.toMatchObject(refusal(/"v" exceeds 64 bits/));
  expect(druid.files()).toEqual([]);
});

test('rows in any order give one segment per chunk and row limit', async () => {
  const druid = new Catalog();
  const rows = Array.from({ length: 6000 }, (_, row) => [
    BigInt((row * 7919) % 200) * HOUR,
    `n${row % 50}`,
    BigInt(row),
  ]);
  const options = { segment_granularity: 'HOUR', 'segment.max_rows': 20, 'memory.max_rows': 100 };
  await druid.with(options).write('t', [TIME, NAME, V], rows);
  expect(
    druid
      .payloads()
      .map((payload) => payload.totalRows)
      .sort(),
  ).toEqual([...Array(200).fill(10), ...Array(200).fill(20)]);
  expect(await druid.rows('t')).toEqual(sorted(rows));
});
