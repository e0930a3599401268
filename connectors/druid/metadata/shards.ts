import { quoted, unsupported } from '../../../src/common/errors.js';
import type { ValueRange } from '../../../src/predicate/prune.js';
import { partitionOf, type Segment, type ShardSpec } from './segment.js';

const OVERWRITE = 'numbered_overwrite';
const KNOWN_TYPES = ['numbered', 'hashed', 'single', 'range', 'linear', 'none', 'tombstone', OVERWRITE];

/** Segments that replace a range of a chunk's first partitions, all together or not at all. */
interface UpdateGroup {
  readonly start: number;
  readonly end: number;
  readonly minorVersion: number;
  readonly size: number;
  readonly segments: Segment[];
}

/** How many partitions must be there before a chunk shows. Undefined for old range shards, which do not say. */
export function corePartitions(spec: ShardSpec): number | undefined {
  if (spec.type === 'numbered' || spec.type === 'hashed') return spec.partitions ?? 0;
  if (spec.type !== 'single' && spec.type !== 'range') return 0;
  return spec.numCorePartitions !== undefined && spec.numCorePartitions >= 0 ? spec.numCorePartitions : undefined;
}

/** The segments of one interval and version that Druid serves: none if some are missing. */
export function visibleShards(chunk: readonly Segment[]): Segment[] {
  const unknown = chunk.find(({ shardSpec }) => !KNOWN_TYPES.includes(shardSpec.type));
  if (unknown) {
    throw unsupported(`Segment ${quoted(unknown.id)} has the unknown shard type ${quoted(unknown.shardSpec.type)}`);
  }
  const sorted = chunk.toSorted((a, b) => partitionOf(a) - partitionOf(b));
  const roots = sorted.filter(({ shardSpec }) => shardSpec.type !== OVERWRITE);
  const updates = updateGroups(sorted.slice(roots.length));
  const isReplaced = (start: number, end: number, minorVersion: number): boolean =>
    updates.some((group) => group.minorVersion > minorVersion && group.start <= start && end <= group.end);
  const present = new Set(roots.map(partitionOf));
  const needed = roots[0] ? (corePartitions(roots[0].shardSpec) ?? lengthOfOldRange(roots)) : 0;
  for (let partition = 0; partition < needed; partition++) {
    if (!present.has(partition) && !isReplaced(partition, partition + 1, 0)) return [];
  }
  return [
    ...roots.filter((root) => !isReplaced(partitionOf(root), partitionOf(root) + 1, 0)),
    ...updates.filter((group) => !isReplaced(group.start, group.end, group.minorVersion)).flatMap((g) => g.segments),
  ];
}

/** Such a set ends with the shard that has no upper bound. */
function lengthOfOldRange(roots: readonly Segment[]): number {
  const last = roots.find(({ shardSpec }) => (shardSpec.end ?? null) === null);
  return last ? partitionOf(last) + 1 : Infinity;
}

function updateGroups(segments: readonly Segment[]): UpdateGroup[] {
  const groups = new Map<string, UpdateGroup>();
  for (const segment of segments) {
    const { startRootPartitionId: start = 0, endRootPartitionId: end = 0, minorVersion = 0 } = segment.shardSpec;
    const key = `${start}/${end}/${minorVersion}`;
    const size = segment.shardSpec.atomicUpdateGroupSize ?? 1;
    const group = groups.get(key) ?? { start, end, minorVersion, size, segments: [] };
    group.segments.push(segment);
    groups.set(key, group);
  }
  return [...groups.values()].filter((group) => group.segments.length === group.size);
}

/** What a range shard's bounds say about a text column. A later dimension is bounded only if the earlier are fixed. */
export function shardRange(spec: ShardSpec, column: string): ValueRange | undefined {
  if (spec.type !== 'range' && spec.type !== 'single') return undefined;
  const position = (spec.dimensions ?? [spec.dimension]).indexOf(column);
  const [start, end] = [spec.start, spec.end].map((bound) => (typeof bound === 'string' ? [bound] : bound));
  for (let earlier = 0; earlier < position; earlier++) {
    if (!start || !end || start[earlier] !== end[earlier]) return undefined;
  }
  if (position < 0) return undefined;
  // Java orders by UTF-16 units. That agrees with code points against any bound that stays below the surrogates.
  const usable = (bound?: string | null): string | undefined =>
    bound && !/[\ud800-\uffff]/.test(bound) ? bound : undefined;
  return {
    min: usable(start?.[position]),
    max: usable(end?.[position]),
    nulls: start?.[position] ? 'none' : undefined,
  };
}
