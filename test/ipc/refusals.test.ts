import { Type } from 'apache-arrow/fb/type';
import { expect, test } from 'vitest';
import { readIpcStream } from '../../src/ipc/stream.js';
import { DATE64, decimal, listOf, MAP, nested, PAIRS, RUNS, SECONDS, TEXT, WORDS } from './foreign-fields.js';
import { type ForeignBatch, type ForeignField, foreignStream, i32, i64, int, u8 } from './foreign-stream.js';

const VIEWS = { code: Type.Utf8View };
const NULLS = { code: Type.Null };

// prettier-ignore
const CASES: [problem: string, ForeignField, ...ForeignBatch[]][] = [
  ['too short', int(32), { lengths: [3], buffers: [null, i32(1, 2)] }],
  ['lacks a buffer', int(32), { lengths: [1], buffers: [null] }],
  ['null count', int(32), { lengths: [1], nulls: [1], buffers: [u8(1), i32(1)] }],
  ['null count', int(32), { lengths: [1], nulls: [1], buffers: [null, i32(1)] }],
  ['out of order', TEXT, { lengths: [2], buffers: [null, i32(0, 2, 1), 'ab'] }],
  ['negative', TEXT, { lengths: [1], buffers: [null, i32(-1, 1), 'ab'] }],
  ['out of order', { code: Type.LargeUtf8 }, { lengths: [1], buffers: [null, i64(0, 2 ** 32 + 1), 'ab'] }],
  ['too short', TEXT, { lengths: [1], buffers: [null, i32(0, 3), 'ab'] }],
  ['not UTF-8', TEXT, { lengths: [1], buffers: [null, i32(0, 1), u8(255)] }],
  ['not UTF-8', TEXT, { lengths: [2], buffers: [null, i32(0, 1, 2), 'é'] }],
  ['not UTF-8', VIEWS, { lengths: [1], buffers: [null, i32(1, 255, 0, 0)] }],
  ['outside its buffers', VIEWS, { lengths: [1], viewBuffers: 1, buffers: [null, i32(13, 0, 0, 1), 'thirteen byte'] }],
  ['outside its dictionary', WORDS, { lengths: [1], buffers: [null, i32(0)] }],
  ['fewer items', listOf(Type.List), { lengths: [1, 1], buffers: [null, i32(0, 2), null, u8(1)] }],
  ['fewer items', PAIRS, { lengths: [1, 1], buffers: [null, null, u8(1)] }],
  ['fewer items', nested(Type.Struct_, int(8)), { lengths: [2, 1], buffers: [null, null, u8(1)] }],
  ['outside its items', listOf(Type.ListView), { lengths: [1, 1], buffers: [null, i32(1), i32(1), null, u8(1)] }],
  ['null key', MAP, { lengths: [1, 1, 1, 1], nulls: [0, 0, 1], buffers: [null, i32(0, 1), null, u8(0), u8(1), null, u8(1)] }],
  ['do not cover', RUNS, { lengths: [3, 1, 1], buffers: [null, i32(2), null, i32(0, 1), 'a'] }],
  ['more digits', decimal(32, 3), { lengths: [1], buffers: [null, i32(1000)] }],
  ['more digits', decimal(128, 3), { lengths: [1], buffers: [null, i64(-1000, -1)] }],
  ['more digits', decimal(256, 3), { lengths: [1], buffers: [null, i64(1, 0, 1, 0)] }],
  ['whole day', DATE64, { lengths: [1], buffers: [null, i64(1)] }],
  ['whole day', DATE64, { lengths: [1], buffers: [null, i64(86_400_000n * 2n ** 30n + 1n)] }],
  ['outside the day', SECONDS, { lengths: [1], buffers: [null, i32(86_401)] }],
  ['smaller batches', RUNS, { lengths: [2_000_000, 1, 1], buffers: [null, i32(2_000_000), null, i32(0, 1000), 'x'.repeat(1000)] }],
  ['smaller batches', nested(Type.List, NULLS), { lengths: [1, 2 ** 31 - 1], buffers: [null, i32(0, 2 ** 31 - 1)] }],
  ['union', nested(Type.Union, int(8))],
  ['not supported', decimal(128, 5, -2)],
  ['24 bits', int(24)],
  ['child fields', nested(Type.List)],
  ['unknown Arrow type', { code: 99 as Type }],
];

const refusal = (message: RegExp) =>
  expect.objectContaining({ status: 'INVALID_ARGUMENT', message: expect.stringMatching(message) });

test.each(CASES)('a column is refused by name: %s', (problem, field, ...batches) => {
  expect(() => readIpcStream(foreignStream(field, batches))).toThrow(refusal(new RegExp(`^Column "c.*${problem}`)));
});

test('a whole stream is refused', () => {
  const wrapped = (levels: number, wrap: (inner: ForeignField) => ForeignField) =>
    Array.from({ length: levels }).reduce<ForeignField>(wrap, int(8));
  const one = { lengths: [1], buffers: [null, u8(1)] };
  const cases = [
    [foreignStream(int(8), [], 1), /Big-endian/],
    [foreignStream(NULLS, [{ lengths: [2 ** 40], buffers: [] }]), /at most 134217728 rows/],
    [foreignStream(int(8), [{ ...one, lengths: [1, 1] }]), /more columns/],
    [foreignStream(int(8), [{ ...one, dictionary: { id: 1n } }]), /no column uses/],
    [foreignStream(int(8), [one]).subarray(0, -1), /cut short/],
    [
      foreignStream(
        wrapped(64, (inner) => nested(Type.List, inner)),
        [],
      ),
      /more than 64 levels/,
    ],
    [
      foreignStream(
        wrapped(40, (inner) => nested(Type.Struct_, inner, inner)),
        [],
      ),
      /at most 50000 fields/,
    ],
    [new Uint8Array(), /empty/],
  ] as const;
  for (const [bytes, message] of cases) expect(() => readIpcStream(bytes)).toThrow(refusal(message));
});
