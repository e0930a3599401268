import fc from 'fast-check';
import { expect, test } from 'vitest';
import { publish } from '../../connectors/druid/metadata/publish.js';
import type { Segment, ShardSpec } from '../../connectors/druid/metadata/segment.js';
import { shardRange, visibleShards } from '../../connectors/druid/metadata/shards.js';
import { dataOf, timelineOf } from '../../connectors/druid/metadata/timeline.js';

const numbered = (partitionNum: number, partitions: number): ShardSpec => ({
  type: 'numbered',
  partitionNum,
  partitions,
});

function segment(start: number, end: number, version: string, shardSpec = numbered(0, 1), type = 'local'): Segment {
  const id = `${version}:${shardSpec.partitionNum ?? shardSpec.partitionId}`;
  return {
    id,
    dataSource: 't',
    interval: { start, end },
    version,
    shardSpec,
    loadSpec: { type },
    dimensions: [],
    metrics: [],
    size: 1,
  };
}

test('at each instant the highest complete version shows, and a tombstone shows nothing', () => {
  const shapes = fc.array(
    fc.tuple(fc.nat(20), fc.integer({ min: 1, max: 10 }), fc.constantFrom('whole', 'part', 'tombstone')),
  );
  const property = fc.property(shapes, (list) => {
    const used = list.map(([start, length, kind], index) =>
      segment(start, start + length, String(100 + index), numbered(0, kind === 'part' ? 2 : 1), kind),
    );
    for (let time = 0; time < 30; time++) {
      const covers = ({ interval }: Pick<Segment, 'interval'>) => interval.start <= time && time < interval.end;
      const winner = used.findLast((it) => covers(it) && it.loadSpec.type !== 'part');
      expect(timelineOf(used).filter(covers).flatMap(dataOf)).toEqual(
        winner?.loadSpec.type === 'whole' ? [winner] : [],
      );
    }
  });
  fc.assert(property, { seed: 4 });
});

test('overwriting shards replace their roots once all have arrived', () => {
  const roots = [0, 1, 2].map((number) => segment(0, 1, 'a', numbered(number, 3)));
  const update = {
    type: 'numbered_overwrite',
    startRootPartitionId: 0,
    endRootPartitionId: 2,
    minorVersion: 1,
    atomicUpdateGroupSize: 2,
  };
  const updates = [32_768, 32_769].map((partitionId) => segment(0, 1, 'a', { ...update, partitionId }));
  expect(visibleShards([...roots, updates[0]!])).toEqual(roots);
  expect(visibleShards([...updates, ...roots])).toEqual([roots[2], ...updates]);
  expect(visibleShards([roots[2]!, ...updates])).toEqual([roots[2], ...updates]);
  expect(() => visibleShards([segment(0, 1, 'a', { type: 'novel' })])).toThrow(/shard type "novel"/);
});

test('range shards bound a column only where Java and Jetway agree', () => {
  const spec = { type: 'range', dimensions: ['a', 'b', 'c'], start: ['k', 'm', 'x'], end: ['k', '😀', 'y'] };
  expect(['a', 'b', 'c', 'd'].map((column) => shardRange(spec, column))).toEqual([
    { min: 'k', max: 'k', nulls: 'none' },
    { min: 'm', nulls: 'none' },
    undefined,
    undefined,
  ]);
  expect(shardRange({ type: 'single', dimension: 'a', start: null, end: 'k' }, 'a')).toEqual({ max: 'k' });
});

test('an append continues after every known number, in the kind of shard that is there', () => {
  const to = {
    dataSource: 't',
    dimensions: [],
    metrics: [],
    mode: 'append',
    layout: { columns: [] },
    firstPartition: 0,
  } as const;
  const append = (used: Segment, unused: Segment[] = []) => {
    const file = { interval: { start: 0, end: 1 }, loadSpec: { type: 'local' }, size: 1 };
    return publish({ used: [used], unused, pending: [], locked: [] }, to, [file], 5).insert[0];
  };
  expect(append(segment(0, 9, '1960'), [segment(0, 9, '1960', numbered(4, 1))])).toMatchObject({
    interval: { start: 0, end: 9 },
    version: '1960',
    shardSpec: numbered(5, 1),
  });
  expect(append(segment(0, 1, '1960', { type: 'linear', partitionNum: 7 }))!.shardSpec).toEqual({
    type: 'linear',
    partitionNum: 8,
  });
  expect(append(segment(0, 9, '1960', { type: 'tombstone' }, 'tombstone'))!.version).toBe('1970-01-01T00:00:00.005Z');
  expect(() => append(segment(0, 1, '1960', { type: 'none' }))).toThrow(/shard type "none"/);
});
