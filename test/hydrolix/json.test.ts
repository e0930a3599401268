import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeRows } from '../../connectors/hydrolix/read/json/decode.js';
import { BOOL, type DataType, FLOAT64, INT32, INT64, UTF8 } from '../../src/columns/data-type.js';
import { rowsOf } from '../../src/columns/values.js';

const UINT64: DataType = { kind: 'int', bits: 64, signed: false };
const SECONDS: DataType = { kind: 'timestamp', unit: 's', zone: 'UTC' };
const MILLISECONDS: DataType = { ...SECONDS, unit: 'ms' };

function decode(json: string | Buffer, types: Record<string, DataType>, shape: 'arrays' | 'objects' = 'arrays') {
  const fields = Object.entries(types).map(([name, type]) => ({ name, type }));
  return rowsOf(decodeRows({ bytes: Buffer.from(json), fields, shape }).batch);
}

test('random rows come back exactly', () => {
  const cells = fc.tuple(
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    fc.integer().map(BigInt),
    fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
      fc.tuple(fc.maxSafeInteger(), fc.nat(15)).map(([digits, places]) => Number(`${digits % 1e14}e-${places}`)),
    ),
    fc.string({ unit: 'binary' }),
    fc.bigInt(-2_000_000_000_000n, 9_000_000_000_000n),
    fc.array(fc.option(fc.boolean())),
  );
  const types = { a: INT64, b: INT64, c: FLOAT64, d: UTF8, e: MILLISECONDS, f: { kind: 'list', item: BOOL } } as const;
  const property = fc.property(fc.array(fc.option(cells), { size: '+1' }), (rows) => {
    const lines = rows.map((row) => {
      if (!row) return '{}';
      const [a, b, c, d, e, f] = row;
      return `{"a":${a},"b":"${b}",${JSON.stringify({ c, d, e: new Date(Number(e)), f }).slice(1)}`;
    });
    expect(decode(lines.join('\n'), types, 'objects')).toEqual(rows.map((row) => row ?? Array(6).fill(null)));
  });
  fc.assert(property, { seed: 6, numRuns: 100 });
});

test.each<[string, DataType, unknown]>([
  ['18446744073709551615', UINT64, 2n ** 64n - 1n],
  ['"-nan"', FLOAT64, NaN],
  ['"-inf"', FLOAT64, -Infinity],
  ['-0', FLOAT64, -0],
  ['1', BOOL, true],
  [String.raw`"é\"\\\/\b\f\n\r\t"`, UTF8, 'é"\\/\b\f\n\r\t'],
  [String.raw`"\n\u00e9\ud83d\ude00"`, UTF8, '\né😀'],
  ['"1970-01-01T05:30:01.5+05:30"', MILLISECONDS, 1500n],
  ['1700000000123', MILLISECONDS, 1_700_000_000_123n],
  ['1700000000', SECONDS, 1_700_000_000n],
  ['{"a": ["]"]}', UTF8, '{"a": ["]"]}'],
  ['{"7": null}', { kind: 'map', key: INT32, value: UTF8 }, [[7n, null]]],
])('%s is read', (json, type, value) => {
  expect(decode(`[${json}]`, { c: type })).toEqual([[value]]);
});

test.each<[string | Buffer, DataType, RegExp]>([
  ['[2147483648]', INT32, /"c" has the value "2147483648", which is no int32/],
  ['[-1]', UINT64, /is no uint64/],
  ['[1.5]', INT64, /is no int64/],
  ['[1e999]', FLOAT64, /is no float64/],
  ['["2024-01-01T00:00:00.001Z"]', SECONDS, /is no timestamp\[s/],
  ['["2023-02-29T00:00:00Z"]', SECONDS, /is no timestamp/],
  ['["\\ud800"]', UTF8, /not UTF-8/],
  [Buffer.from('["\xff"]', 'latin1'), UTF8, /not UTF-8/],
  [Buffer.from('["\\n\xff"]', 'latin1'), UTF8, /not UTF-8/],
  ['["\\x41"]', UTF8, /bad escape/],
  ['["a', UTF8, /cut short/],
  ['[1, 2]', INT32, /expected \]/],
])('%s is refused', (json, type, message) => {
  expect(() => decode(json, { c: type })).toThrow(message);
});

test('keys may come in any order, but not twice', () => {
  const types = { a: INT32, 'b"': INT32 };
  expect(decode('{"x":{"a":9},"b\\"":2,"a":1}', types, 'objects')).toEqual([[1n, 2n]]);
  expect(() => decode('{"a":1,"a":2}', types, 'objects')).toThrow(/"a" comes twice/);
});
