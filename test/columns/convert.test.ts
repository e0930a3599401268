import fc from 'fast-check';
import { expect, test } from 'vitest';
import { converterOf } from '../../src/columns/convert-value.js';
import { convertColumn } from '../../src/columns/convert.js';
import {
  type DataType,
  DATE,
  FLOAT32,
  FLOAT64,
  INT32,
  INT64,
  sameType,
  typeName,
  UTF8,
} from '../../src/columns/data-type.js';
import { formatValue, parseValue } from '../../src/columns/text.js';
import { columnOf, type Value, valuesOf } from '../../src/columns/values.js';
import { leafTypes, presentValues } from '../support/arbitraries.js';

const stamp = (unit: 's' | 'ms' | 'us' | 'ns', zone?: string): DataType => ({ kind: 'timestamp', unit, zone });
const decimal = (precision: number, scale: number): DataType => ({ kind: 'decimal', precision, scale });
const UINT64: DataType = { kind: 'int', bits: 64, signed: false };
const convert = (from: DataType, value: Value, to: DataType) =>
  valuesOf(convertColumn(columnOf(from, [value, null]), to, 'c'));

const CASES: [DataType, Value, DataType, Value | undefined][] = [
  [INT64, -(2n ** 31n), INT32, -(2n ** 31n)],
  [INT64, 2n ** 31n, INT32, undefined],
  [INT32, -1n, UINT64, undefined],
  [UINT64, 2n ** 63n, INT64, undefined],
  [INT64, 2n ** 60n, FLOAT64, 2 ** 60],
  [INT64, 2n ** 53n + 1n, FLOAT64, undefined],
  [FLOAT64, -3, INT64, -3n],
  [FLOAT64, 2 ** 63, INT64, undefined],
  [FLOAT64, 0.5, INT64, undefined],
  [FLOAT64, NaN, FLOAT32, NaN],
  [FLOAT64, 0.1, FLOAT32, undefined],
  [FLOAT64, 0.1, decimal(3, 2), 10n],
  [FLOAT64, 0.1 + 0.2, decimal(9, 8), undefined],
  [decimal(3, 2), 10n, FLOAT32, Math.fround(0.1)],
  [decimal(30, 0), 2n ** 53n + 1n, FLOAT64, undefined],
  [decimal(5, 2), 99_999n, decimal(5, 3), undefined],
  [stamp('ns'), -1_000_000n, stamp('ms', 'UTC'), -1n],
  [stamp('ns'), -1n, stamp('us'), undefined],
  [stamp('s'), 253_402_300_800n, stamp('ns'), undefined],
  [DATE, -1n, stamp('s'), -86_400n],
  [stamp('s'), 1n, DATE, undefined],
  [{ kind: 'binary' }, Uint8Array.of(255), UTF8, undefined],
];

test.each(CASES.map((row) => [typeName(row[0]), row[1], typeName(row[2]), row] as const))(
  '%s %s as %s',
  (_, value, __, [from, , to, expected]) => {
    if (expected === undefined)
      expect(() => convert(from, value, to)).toThrow(`of column "c" does not fit ${typeName(to)}`);
    else expect(convert(from, value, to)).toEqual([expected, null]);
  },
);

const typedValues = leafTypes
  .filter((type) => type.kind !== 'null')
  .chain((type) => fc.tuple(fc.constant(type), presentValues(type)));

test('the quick conversions agree with the general one', () => {
  const property = fc.property(typedValues, leafTypes, ([from, value], to) => {
    const converter = converterOf(from, to, false);
    fc.pre(converter !== undefined && !sameType(from, to));
    const expected = converter(value!);
    if (expected === undefined) expect(() => convert(from, value, to)).toThrow('does not fit');
    else expect(convert(from, value, to)).toEqual([expected, null]);
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test('a value under a null struct is not judged', () => {
  const struct = (type: DataType): DataType => ({ kind: 'struct', fields: [{ name: 'a', type }] });
  const column = { ...columnOf(struct(INT64), [[2n ** 40n], [1n]]), validity: Uint8Array.of(0b10) };
  expect(valuesOf(convertColumn(column, struct(INT32), 'c'))).toEqual([null, [1n]]);
});

test('text reads back as the value that it was written from', () => {
  const property = fc.property(typedValues, ([type, value]) => {
    fc.pre(type.kind !== 'interval');
    expect(parseValue(formatValue(value, type), type)).toEqual(value);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('instants are written in UTC, whatever the year', () => {
  expect(formatValue(-1n, stamp('ns', 'Asia/Tokyo'))).toBe('1969-12-31 23:59:59.999999999+00:00');
  expect(formatValue(-719_529n, DATE)).toBe('-0001-12-31');
  expect(parseValue('1970-01-01T00:00:00-00:30', stamp('s'))).toBe(1800n);
  for (const text of ['1900-02-29', '1970-01-01 24:00:00', '1970-01-01 00:00:00.5', ''])
    expect(parseValue(text, stamp('s'))).toBeUndefined();
});
