import { damaged, quoted } from '../../../src/common/errors.js';
import { formatInterval, type Interval, overlaps } from '../time/interval.js';
import { isTombstone, type Segment } from './segment.js';
import { visibleShards } from './shards.js';

/** The segments of one interval and version. */
export interface Chunk {
  readonly interval: Interval;
  readonly version: string;
  readonly segments: readonly Segment[];
}

/** A stretch of time in which one chunk is visible. It is the chunk's whole interval unless newer ones cut into it. */
export interface Slice {
  readonly interval: Interval;
  readonly chunk: Chunk;
}

const timelines = new WeakMap<readonly Segment[], readonly Slice[]>();

/** What Druid would serve, in order of time. Tombstones are among the segments. */
export function timelineOf(used: readonly Segment[]): readonly Slice[] {
  const timeline = timelines.get(used) ?? slicesOf(completeChunks(used));
  timelines.set(used, timeline);
  return timeline;
}

export function dataOf({ chunk }: Slice): Segment[] {
  return chunk.segments.filter((segment) => !isTombstone(segment));
}

export const compareVersions = (left: string, right: string): number => Number(left > right) - Number(left < right);

export const chunkKey = ({ start, end }: Interval, version: string): string => `${start}/${end}/${version}`;

export function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Newest first. */
function completeChunks(used: readonly Segment[]): Chunk[] {
  const groups = groupBy(used, ({ interval, version }) => chunkKey(interval, version));
  const chunks = [...groups.values()]
    .map((group) => ({ interval: group[0]!.interval, version: group[0]!.version, segments: visibleShards(group) }))
    .filter((chunk) => chunk.segments.length > 0)
    .sort((a, b) => compareVersions(b.version, a.version) || a.interval.start - b.interval.start);
  chunks.forEach((chunk, index) => {
    const next = chunks[index + 1];
    if (next?.version !== chunk.version || !overlaps(chunk.interval, next.interval)) return;
    const intervals = `${formatInterval(chunk.interval)} and ${formatInterval(next.interval)}`;
    throw damaged(`The overlapping intervals ${intervals} share the version ${quoted(chunk.version)}`);
  });
  return chunks;
}

/** Gives each stretch between two bounds to the first chunk that covers it. */
function slicesOf(chunks: readonly Chunk[]): Slice[] {
  const bounds = [...new Set(chunks.flatMap(({ interval }) => [interval.start, interval.end]))].sort((a, b) => a - b);
  const positions = new Map(bounds.map((bound, position) => [bound, position]));
  const owners = new Array<Chunk | undefined>(bounds.length);
  // Points past the stretches that are taken, so that a long hidden chunk costs no more than a short one.
  const next = Int32Array.from(bounds.keys());
  const firstFree = (position: number): number => {
    while (next[position] !== position) position = next[position] = next[next[position]!]!;
    return position;
  };
  for (const chunk of chunks) {
    const end = positions.get(chunk.interval.end)!;
    for (let at = firstFree(positions.get(chunk.interval.start)!); at < end; at = firstFree(at)) {
      owners[at] = chunk;
      next[at] = at + 1;
    }
  }
  const slices: Slice[] = [];
  for (let first = 0, at = 1; at < bounds.length; at++) {
    const chunk = owners[first];
    if (owners[at] === chunk) continue;
    if (chunk) slices.push({ interval: { start: bounds[first]!, end: bounds[at]! }, chunk });
    first = at;
  }
  return slices;
}

/** The slices that overlap an interval. */
export function slicesWithin(timeline: readonly Slice[], interval: Interval): Slice[] {
  let low = 0;
  for (let high = timeline.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (timeline[middle]!.interval.end <= interval.start) low = middle + 1;
    else high = middle;
  }
  let end = low;
  while (end < timeline.length && timeline[end]!.interval.start < interval.end) end++;
  return timeline.slice(low, end);
}
