import { expect, test } from 'vitest';
import { type DataType, INT32, INT64, NULL, typeName, UTF8 } from '../../src/columns/data-type.js';
import type { Value } from '../../src/columns/values.js';
import { openTestBackend } from '../support/test-backend.js';

const { backend, call, run, rows, addTable } = await openTestBackend();
const NANOS: DataType = { kind: 'timestamp', unit: 'ns', zone: 'Asia/Tokyo' };
const MILLIS: DataType = { kind: 'timestamp', unit: 'ms', zone: '+02:00' };

const SAMPLES: [DataType, Value][] = [
  [NULL, null],
  [{ kind: 'bool' }, true],
  [{ kind: 'int', bits: 8, signed: true }, -128n],
  [{ kind: 'int', bits: 64, signed: false }, 2n ** 64n - 1n],
  [INT64, -(2n ** 63n)],
  [{ kind: 'float', bits: 32 }, Math.fround(0.1)],
  [{ kind: 'float', bits: 64 }, NaN],
  [{ kind: 'float', bits: 64 }, 5e-324],
  [{ kind: 'decimal', precision: 4, scale: 2 }, -1n],
  [{ kind: 'decimal', precision: 38, scale: 38 }, 1n - 10n ** 38n],
  [{ kind: 'decimal', precision: 60, scale: 2 }, 12345n],
  [UTF8, 'more than twelve bytes 😀'],
  [{ kind: 'binary' }, Uint8Array.of(0, 255, 92)],
  [{ kind: 'fixed-binary', bytes: 2 }, Uint8Array.of(1, 2)],
  [{ kind: 'date' }, -800_000n],
  [{ kind: 'time', unit: 's' }, 86_399n],
  [{ kind: 'time', unit: 'ns' }, 1n],
  [{ kind: 'timestamp', unit: 's' }, -1n],
  [{ kind: 'timestamp', unit: 'us' }, 253_402_300_800_000_001n],
  [{ kind: 'timestamp', unit: 'ns' }, -1n],
  [MILLIS, -1n],
  [NANOS, 1_700_000_000_123_456_789n],
  [{ kind: 'duration', unit: 'ms' }, -5n],
  [{ kind: 'interval' }, [1n, -2n, 3000n]],
  [{ kind: 'list', item: MILLIS }, [1n, null]],
  [{ kind: 'struct', fields: [{ name: 'a "b', type: { kind: 'list', item: UTF8 } }] }, [['x']]],
  [{ kind: 'map', key: UTF8, value: INT32 }, [['k', null]]],
];

test.each(SAMPLES.map(([type, value]) => [typeName(type), type, value] as const))(
  'a plain %s column keeps its type and value in every plan',
  async (_, type, value) => {
    addTable('t', { id: INT32, v: type }, [[[1n, value]], [[2n, null]]]);
    for (const sql of [
      'SELECT v FROM t',
      'SELECT v FROM t WHERE id % 5 < 4',
      'SELECT v AS w FROM t ORDER BY id',
      'WITH c AS (FROM t) SELECT y.v FROM c x JOIN c y USING (id) WHERE EXISTS (FROM t WHERE t.id = x.id) ORDER BY id',
    ]) {
      const result = await run(sql);
      expect([sql, result.fields[0]!.type, result.rows]).toEqual([sql, type, [[value], [null]]]);
      expect((await backend.describe(sql, call())).fields).toEqual(result.fields);
    }
    expect((await run('SELECT v FROM t WHERE 1 = 0')).fields[0]!.type).toEqual(type);
    expect(
      await rows('SELECT id FROM t WHERE v IS NOT DISTINCT FROM ? AND id = 1', { parameters: [[type, value]] }),
    ).toEqual([[1n]]);
  },
);

test.each([
  ['sum(9223372036854775807) FROM range(2)', 'decimal(38, 0)', 2n ** 64n - 2n],
  ["'00000000-0000-0000-0000-000000000001'::UUID", 'utf8', '00000000-0000-0000-0000-000000000001'],
  ["['b'::ENUM('a', 'b')]", 'list<utf8>', ['b']],
  ["'12:00:00+02'::TIMETZ", 'utf8', '12:00:00+02'],
  ["'101'::BIT", 'utf8', '101'],
  [`'{"a":1}'::JSON`, 'utf8', '{"a":1}'],
  ['array_value(1, 2)', 'list<int32>', [1n, 2n]],
  ["(1, 'x')", 'struct<"v1": int32, "v2": utf8>', [1n, 'x']],
  ['(1::HUGEINT, NULL)', 'struct<"v1": decimal(38, 0), "v2": int32>', [1n, null]],
  ['union_value(k := 2)', 'utf8', '2'],
  ['[]', 'list<int32>', []],
  ['NULL', 'int32', null],
  ["TIMESTAMPTZ '1970-01-01 02:00:00+02'", 'timestamp[us, UTC]', 0n],
])('SELECT %s is served as %s', async (expression, type, value) => {
  const result = await run(`SELECT ${expression}`);
  expect([typeName(result.fields[0]!.type), result.rows]).toEqual([type, [[value]]]);
});

test.each([
  ['170141183460469231731687303715884105727::HUGEINT', 'DECIMAL(38,0)'],
  ['[{i: INTERVAL 3000000 HOURS}]', "does not fit Arrow's"],
  ['2147483647 + 1', 'Overflow'],
])('SELECT %s fails instead of wrapping', async (expression, message) => {
  await expect(rows(`SELECT ${expression}`)).rejects.toThrow(message);
});

test('zoned nanoseconds are cut only on request', async () => {
  addTable('ticks', { t: NANOS }, [[[-1n], [1001n]]]);
  expect(await rows("FROM ticks WHERE t > TIMESTAMPTZ '1970-01-01 00:00:00.000001'")).toEqual([[1001n]]);
  expect(await rows("SELECT max(t) FROM ticks WHERE t < '1970-01-01 02:00:00.000001001+02'")).toEqual([[-1n]]);
  const sql = "SELECT hour(t AT TIME ZONE 'Asia/Tokyo') FROM ticks";
  await expect(rows(sql)).rejects.toThrow('jetway.truncate_nanoseconds');
  expect(await rows(sql, { options: { 'jetway.truncate_nanoseconds': 'true' } })).toEqual([[8n], [9n]]);
});

test('a client without unsigned integers gets wider ones', async () => {
  addTable('u', { a: { kind: 'int', bits: 8, signed: false }, b: { kind: 'int', bits: 64, signed: false } }, [
    [[255n, 2n ** 64n - 1n]],
  ]);
  const result = await run('FROM u', { signedOnly: true });
  expect([result.fields.map((field) => typeName(field.type)), result.rows]).toEqual([
    ['int16', 'decimal(20, 0)'],
    [[255n, 2n ** 64n - 1n]],
  ]);
});

test('parameters take the types of their columns', async () => {
  addTable('p', { id: INT32, name: UTF8, t: MILLIS }, []);
  const types = async (sql: string) =>
    (await backend.describe(sql, call())).parameters.map((field) => typeName(field.type));
  expect(await types('FROM p WHERE name = ? AND id BETWEEN ? AND ? AND t > ?')).toEqual([
    'utf8',
    'int32',
    'int32',
    'timestamp[us, UTC]',
  ]);
  expect(await types('FROM p WHERE id = $2 AND name LIKE $1')).toEqual(['utf8', 'int32']);
  expect(await types('INSERT INTO p (name, id) VALUES (?, ?)')).toEqual(['utf8', 'int32']);
  expect(await types('SELECT ?')).toEqual(['null']);
  expect(await types('SELECT ?, id FROM p WHERE id = ? LIMIT ?')).toEqual(['null', 'int32', 'int64']);
  expect(
    await rows('SELECT round(1.26::DOUBLE, ?), ?', {
      parameters: [
        [INT64, 1n],
        [INT64, 2n ** 40n],
      ],
    }),
  ).toEqual([[1.3, 2n ** 40n]]);
  await expect(rows('SELECT ?, ?', { parameters: [[INT32, 1n]] })).rejects.toThrow('2 parameters, but 1 were bound');
  await expect(rows('SELECT ?, $1')).rejects.toThrow('mixes');
});
