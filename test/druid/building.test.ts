import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ROW_MARKERS } from '../../connectors/druid/read/decode/bitmaps.js';
import { BITMAP_WRITERS } from '../../connectors/druid/write/encode/bitmaps.js';
import { ByteSink } from '../../connectors/druid/format/byte-sink.js';
import { encodeColumn } from '../../connectors/druid/write/encode/dictionary.js';
import { writeRun } from '../../connectors/druid/write/run-file.js';
import { sketchGroups } from '../../connectors/druid/write/sketches/sketch-groups.js';
import { sketchInput } from '../../connectors/druid/write/sketches/sketch-input.js';
import type { Sketch } from '../../connectors/druid/write/spec/ingest-spec.js';
import { bytesOf } from '../../src/columns/column.js';
import { BINARY, FLOAT64, INT64, UTF8 } from '../../src/columns/data-type.js';
import { takeColumn } from '../../src/columns/take.js';
import { columnOf, type Value, valuesOf } from '../../src/columns/values.js';
import { streamOf } from '../contract/driver.js';
import { contextOf } from '../support/services.js';
import { Catalog, field, services, TIME, V } from './harness.js';

test.each(['roaring', 'concise'] as const)('%s bitmaps give back any window of their rows', (kind) => {
  const stretch = fc.tuple(
    fc.constantFrom(1, 30, 62, 70_000),
    fc.constantFrom(1, 31, 100, 5000),
    fc.constantFrom(1, 2, 40),
  );
  const property = fc.property(fc.array(stretch, { maxLength: 8 }), fc.nat(100_000), (stretches, start) => {
    const rows: number[] = [];
    for (const [gap, count, step] of stretches) {
      for (let index = 0; index < count; index++) rows.push((rows.at(-1) ?? -1) + (index === 0 ? gap : step));
    }
    const [sink, mask, expected] = [new ByteSink(), new Uint8Array(400_000), Buffer.alloc(400_000)];
    BITMAP_WRITERS[kind](Int32Array.from(rows), 0, rows.length, sink);
    ROW_MARKERS[kind](Buffer.from(sink.result()), mask, start);
    for (const row of rows) expected[row - start] = 1;
    return expected.equals(mask);
  });
  fc.assert(property, { seed: 5 });
});

test("a dictionary is in Java's order", () => {
  const text = fc.string({ unit: fc.constantFrom('\0', 'a', 'b', 'é', '\uff5e', '😀'), maxLength: 6 });
  const property = fc.property(fc.array(fc.option(text), { maxLength: 500, size: 'max' }), (values) => {
    const { dictionary, ids } = encodeColumn(columnOf(UTF8, values));
    expect(valuesOf(dictionary)).toEqual([null, ...[...new Set(values.filter((value) => value !== null))].sort()]);
    expect(valuesOf(takeColumn(dictionary, ids))).toEqual(values);
  });
  fc.assert(property, { seed: 6 });
});

function sketchOf(sketch: Sketch, values: Value[]): Buffer {
  const merge = values[0] instanceof Uint8Array;
  const how = { kind: 'sketch', sketch, merge } as const;
  const column = columnOf(merge ? BINARY : typeof values[0] === 'bigint' ? INT64 : UTF8, values);
  const groups = { order: Int32Array.from(values.keys()), starts: Int32Array.of(0, values.length) };
  return Buffer.from(sketchGroups('m', how, sketchInput(column, how, { name: 'c', rovio: false }), groups).values!);
}

const THETA: Sketch = { kind: 'theta', size: 64 };
const hll = (registerBits: 4 | 6 | 8): Sketch => ({ kind: 'hll', lgK: 8, registerBits, utf8: false });

test("items hash to Druid's values", () => {
  expect(sketchOf(THETA, ['a']).readBigUInt64LE(8)).toBe(0x7b010785521dc117n);
  expect(sketchOf(THETA, [1n]).readBigUInt64LE(8)).toBe(0x05a186bdcb7df915n);
  expect(sketchOf(hll(4), ['a']).readUInt32LE(8)).toBe(0x0fff52e1);
  expect(sketchOf({ kind: 'hyperUnique' }, ['a.example.com']).toString('hex')).toBe('01000001000000011a03');
});

test.each<Sketch>([THETA, hll(4), hll(6), hll(8), { kind: 'hyperUnique' }])(
  'merging %j equals building it whole',
  (sketch) => {
    const items = Array.from({ length: 30_000 }, (_, index) => `item ${index}`);
    const parts = [items.slice(0, 3), items.slice(0, 20), items.slice(10, 20_000), items.slice(15_000)];
    expect(
      sketchOf(
        sketch,
        parts.map((part) => sketchOf(sketch, part)),
      ),
    ).toEqual(sketchOf(sketch, items));
    expect(() => sketchOf(sketch, [new Uint8Array(9).fill(9)])).toThrow(/metric "m" cannot be merged/);
  },
);

test('merging quantiles of other sizes keeps the count and the extremes', () => {
  const part = (k: number, first: number) =>
    sketchOf(
      { kind: 'quantiles', k },
      Array.from({ length: 1000 }, (_, index) => BigInt(first + index)),
    );
  const merged = sketchOf({ kind: 'quantiles', k: 32 }, [part(128, 0), part(16, 1000), part(32, 2000)]);
  expect([merged.readUInt16LE(4), merged.readUInt32LE(8), merged.readDoubleLE(16), merged.readDoubleLE(24)]).toEqual([
    16, 3000, 0, 2999,
  ]);
});

test("the items of lists count towards a builder's memory", () => {
  const type = { kind: 'list', item: INT64 } as const;
  const columns = [columnOf(FLOAT64, [0, 0]), columnOf(type, [[1n, 2n], [3n]])];
  const [, , bytes] = writeRun(join(services.newDirectory(), 'run'), columns, 'DAY').chunks;
  expect(bytes).toBe(2 * (8 + 4) + 3 * (8 + 16));
});

test('a chunk too large for one builder still rolls up into one segment', async () => {
  const druid = new Catalog();
  const metrics = [
    { type: 'count', name: 'n' },
    { type: 'longMax', name: 'v', fieldName: 'v' },
  ];
  const job = druid.with({ 'segment.rollup': true, metrics_spec: metrics });
  const [plan, length] = [await job.plan('t', [TIME, V]), 1_000_000];
  const batch = (value: bigint) => ({
    length,
    columns: [TIME, V].map(({ type }, index) => ({
      type,
      length,
      values: bytesOf(new BigInt64Array(length).fill(index ? value : 0n)),
    })),
  });
  const batches = streamOf(...[1n, 2n, 3n, 4n, 5n, 6n].map(batch));
  await job.commit(plan, [await job.writer.stage(plan, batches, contextOf())]);
  expect(await druid.rows('t', [field('n', INT64), V])).toEqual([[6_000_000n, 6n]]);
});
