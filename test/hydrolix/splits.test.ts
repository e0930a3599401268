import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { divideCount } from '../../connectors/hydrolix/split/edges.js';
import { partitionTest, reachOf } from '../../connectors/hydrolix/split/prune.js';
import { slicesOf, type Slicing, type Spread, sumRows } from '../../connectors/hydrolix/split/slices.js';
import { ALL_TIME, type Span, windowOf } from '../../connectors/hydrolix/split/span.js';
import { shardHash } from '../../connectors/hydrolix/split/wyhash.js';
import { allOf, anyOf } from '../../src/predicate/predicate.js';
import { tableWith } from './layouts.js';

const { stored, is, among } = tableWith({ ts: 'datetime64', city: 'string' }, { shard_key: 'city' });

const spans = (spreads: Spread[], slicing: Partial<Slicing>) =>
  Array.from(
    slicesOf(spreads, { rows: 100, seconds: Infinity, margin: 0, window: ALL_TIME, ...slicing }),
    ({ span }) => span,
  );
const secondsOf = ([from, to]: Span) => Array.from({ length: to - from }, (_, at) => from + at);

const anySpread = fc
  .tuple(fc.integer({ min: -20, max: 40 }), fc.nat(12), fc.nat(500))
  .map(([min, width, rows]) => ({ min, max: min + width, rows }));
const anySpreads = fc.array(anySpread, { maxLength: 8 });
const anyWindow = fc
  .tuple(fc.integer({ min: -25, max: 40 }), fc.nat(60))
  .map(([from, width]): Span => [from, from + width]);

describe('slices', () => {
  test('are disjoint, cover every second that may have a row, and start and end on one', () => {
    const slicings = fc.record({
      rows: fc.constantFrom(1, 30, 400, Infinity),
      seconds: fc.constantFrom(1, 2, 7, Infinity),
      margin: fc.nat(1),
      window: fc.oneof(anyWindow, fc.constant(ALL_TIME)),
    });
    const property = fc.property(anySpreads, slicings, (spreads, slicing) => {
      const { margin, window, seconds } = slicing;
      const reached = spreads.flatMap(({ min, max }) => secondsOf([min - margin, max + 1]));
      const needed = reached.filter((second) => second >= window[0] && second < window[1]);
      const found = spans(spreads, slicing);
      const covered = found.flatMap(secondsOf);
      expect(covered).toEqual([...new Set(covered)].sort((a, b) => a - b));
      expect(needed.filter((second) => !covered.includes(second))).toEqual([]);
      expect(found.filter(([from, to]) => !needed.includes(from) || !needed.includes(to - 1))).toEqual([]);
      expect(found.filter(([from, to]) => to - from > seconds)).toEqual([]);
    });
    fc.assert(property, { seed: 6, numRuns: 2000 });
  });

  test('end where a partition starts, and cut only one that is too large', () => {
    const hours = [0, 1, 2].map((hour) => ({ min: 3600 * hour, max: 3600 * hour + 3599, rows: hour < 2 ? 90 : 300 }));
    expect(spans(hours, {}).map(([, to]) => to)).toEqual([3600, 7200, 8400, 9600, 10_800]);
  });

  test('never cut a second, however many rows it has', () => {
    expect(spans([{ min: 5, max: 5, rows: 1e9 }], {})).toEqual([[5, 6]]);
  });
});

test('a count by catalog and head takes no second twice', () => {
  const property = fc.property(anySpreads, anyWindow, (spreads, window) => {
    const touching = spreads.filter((one) => reachOf(one, stored)[0] < window[1] && one.max >= window[0]);
    const isInside = (one: Spread) => reachOf(one, stored)[0] >= window[0] && one.max < window[1];
    const { inside, edges } = divideCount(touching, stored, isInside);
    const counted = touching.filter((one) => !edges.flat().includes(one));
    const asked = edges.flatMap((edge) => spans(edge, { rows: Infinity, margin: 1, window })).flatMap(secondsOf);
    expect([inside, counted.every(isInside)]).toEqual([sumRows(counted), true]);
    expect(new Set(asked).size).toBe(asked.length);
    expect(counted.flatMap((one) => secondsOf(reachOf(one, stored))).filter((at) => asked.includes(at))).toEqual([]);
  });
  fc.assert(property, { seed: 6, numRuns: 2000 });
});

test.each([
  [is('ts', '>', 1999n), [2, Infinity]],
  [is('ts', '>=', 1999n), [1, Infinity]],
  [is('ts', '<', 2000n), [-Infinity, 2]],
  [is('ts', '<=', 2000n), [-Infinity, 3]],
  [is('ts', '=', -1n), [-1, 0]],
  [is('ts', '!=', 0n), ALL_TIME],
  [among('ts', [9000n, 1500n]), [1, 10]],
  [anyOf([is('ts', '=', 0n), is('city', '=', 'a')]), ALL_TIME],
])('the window of filter %# holds its rows', (filter, window) => {
  expect(windowOf(filter, stored.primary)).toEqual(window);
});

describe('pruning', () => {
  test.each([
    [is('ts', '=', 8999n), false],
    [is('ts', '=', 9000n), true],
    [is('ts', '>', 20_998n), true],
    [is('ts', '>', 20_999n), false],
    [is('ts', '!=', 15_000n), true],
    [is('city', '=', 'Bronx'), true],
    [is('city', '=', 'Brooklyn'), false],
    [is('city', '!=', 'Bronx'), true],
    [among('city', ['Brooklyn', 'Bronx']), true],
    [among('city', ['Bronx'], true), true],
    [allOf([is('ts', '>', 0n), is('city', '=', 'Brooklyn')]), false],
    [anyOf([is('ts', '>', 0n), is('city', '=', 'Brooklyn')]), true],
  ])('a partition of seconds 10 to 20 by filter %#', (filter, kept) => {
    expect(partitionTest(filter, stored)({ min: 10, max: 20, rows: 1, shard: shardHash('Bronx') })).toBe(kept);
  });

  test.each(['42bc986dc5eec4d3', 'Bronx', '', undefined])('keeps a partition whose shard key is %j', (shard) => {
    expect(partitionTest(is('city', '=', 'Brooklyn'), stored)({ min: 0, max: 0, rows: 1, shard })).toBe(true);
  });

  test.each([
    { shard_key_algo: 'other' },
    { enable_sharding: true },
    { enable_sharding: false },
    { legacy_sharding: false },
  ])('trusts no hash under %j', (settings) => {
    const table = tableWith({ ts: 'datetime', city: 'string' }, { shard_key: 'city', ...settings });
    const partition = { min: 0, max: 0, rows: 1, shard: shardHash('Bronx') };
    expect(partitionTest(is('city', '=', 'Brooklyn'), table.stored)(partition)).toBe(true);
  });
});

// The first six are Hydrolix's own.
test.each([
  ['', '42bc986dc5eec4d3'],
  ['Bronx', '4d053535cc2bfe5e'],
  ['Brooklyn', '8b585f55db485a90'],
  ['Manhattan', '1e56f55b0cbbe386'],
  ['New Jersey', '01e4006cfe326967'],
  ['Staten Island', '0b69743766a6ff32'],
  ['abc', 'b4808df22d44ffcf'],
  ['héllo', 'c188c4f36a2075f8'],
  ['x'.repeat(16), 'f0ce8b455f5b90f3'],
  ['x'.repeat(17), 'e895acaa60a3c2e3'],
  ['x'.repeat(64), 'c0441256ee48ceef'],
  ['x'.repeat(65), 'c8c1ea3e61bdb784'],
])('the shard key %j hashes to %s', (text, hash) => {
  expect(shardHash(text)).toBe(hash);
});
