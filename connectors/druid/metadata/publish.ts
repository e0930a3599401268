import { alreadyExists, invalid, quoted, unavailable } from '../../../src/common/errors.js';
import { granularityOf } from '../time/granularity.js';
import { contains, formatInterval, type Interval, overlaps, spanOf } from '../time/interval.js';
import { type Layout, partitionOf, type Segment, segmentId, type ShardSpec } from './segment.js';
import { corePartitions } from './shards.js';
import type { Change, Ledger } from './store.js';
import { chunkKey, dataOf, groupBy, type Slice, slicesWithin, timelineOf } from './timeline.js';
import { checkFixedVersion, nextVersion } from './versions.js';

/** Druid keeps higher numbers for segments that replace others. */
export const MOST_PARTITIONS = 32_768;

/** A segment that is uploaded. Its bytes do not depend on a version or a partition number. */
export type StagedFile = Pick<Segment, 'interval' | 'loadSpec' | 'size' | 'rows'>;

export interface Publication extends Pick<Segment, 'dataSource' | 'dimensions' | 'metrics'> {
  /** `overwrite` replaces the time chunks that get files, and `replace` all of them. */
  readonly mode: 'append' | 'overwrite' | 'replace';
  readonly layout: Layout;
  readonly fixedVersion?: string;
  readonly firstPartition: number;
}

/** Where the files of one interval go. */
interface Target {
  readonly interval: Interval;
  readonly version: string;
}

/** The rows that make one or more files visible. */
export function publish(ledger: Ledger, publication: Publication, files: readonly StagedFile[], now: number): Change {
  const { dataSource, dimensions, metrics, layout, mode, fixedVersion } = publication;
  const timeline = mode === 'replace' ? [] : timelineOf(ledger.used);
  const known = [...ledger.used, ...ledger.unused, ...ledger.pending];
  const span = spanOf(files.map((file) => file.interval));
  const version = fixedVersion ?? nextVersion(known, span, now);
  const targetOf = ({ interval }: StagedFile): Target =>
    (mode === 'append' ? chunkToJoin(slicesWithin(timeline, interval), interval) : undefined) ?? { interval, version };
  const keyOf = ({ interval, version }: Target): string => chunkKey(interval, version);
  const placed = files.map((file) => ({ file, target: targetOf(file) }));
  const groups = [...groupBy(placed, ({ target }) => keyOf(target)).values()];
  const targets = groups.map((group) => group[0]!.target);
  checkTasks(ledger, dataSource, mode === 'replace' ? undefined : targets.map((target) => target.interval));
  if (fixedVersion !== undefined) {
    const fixed = targets.filter((target) => target.version === fixedVersion).map((target) => target.interval);
    checkFixedVersion(ledger, fixedVersion, fixed);
  }
  const [knownIn, usedIn] = [groupBy(known, keyOf), groupBy(ledger.used, keyOf)];
  const insert = groups.flatMap((group) => {
    const { target } = group[0]!;
    const key = keyOf(target);
    const shards = shardsFor(group.length, knownIn.get(key) ?? [], usedIn.get(key) ?? [], publication);
    return group.map(({ file }, index): Segment => {
      const shardSpec = shards[index]!;
      const id = segmentId(dataSource, target.interval, target.version, shardSpec.partitionNum!);
      return { id, dataSource, ...file, ...target, dimensions, metrics, shardSpec, layout };
    });
  });
  return { insert, retire: mode === 'replace' ? notHiddenBy(insert, ledger.used, publication) : [] };
}

/** Refuses what a running task of Druid might lose rows to. Without `intervals`, all time is affected. */
export function checkTasks(ledger: Ledger, dataSource: string, intervals?: readonly Interval[]): void {
  const affected = (other: Interval): boolean => intervals?.some((interval) => overlaps(interval, other)) ?? true;
  const locked = ledger.locked.find(affected);
  if (locked) {
    throw unavailable(`A Druid task has locked ${formatInterval(locked)} of ${quoted(dataSource)}; wait until it ends`);
  }
  const published = new Set([...ledger.used, ...ledger.unused].map((segment) => segment.id));
  const isOutdated = ({ interval, version }: Segment): boolean =>
    ledger.used.some((used) => used.version > version && contains(used.interval, interval));
  const pending = ledger.pending.find((it) => !published.has(it.id) && affected(it.interval) && !isOutdated(it));
  if (pending) {
    throw unavailable(
      `A Druid task has reserved the segment ${quoted(pending.id)}; wait until it ends, or have the Overlord ` +
        'delete the pending segments of a task that is gone',
    );
  }
}

/** An append must share the version of the data that is there, or it would hide it. */
function chunkToJoin(slices: readonly Slice[], interval: Interval): Target | undefined {
  const slice = slices.find((candidate) => dataOf(candidate).length > 0);
  if (!slice) return undefined;
  if (contains(slice.interval, interval)) return { interval: slice.chunk.interval, version: slice.chunk.version };
  const granularity = granularityOf(slice.interval);
  throw invalid(
    `Cannot append to ${formatInterval(interval)}, which would hide the rows of ${formatInterval(slice.interval)}. ` +
      `Set druid.segment_granularity to ${granularity ?? 'a granularity that fits within that interval'}`,
  );
}

function shardsFor(count: number, known: readonly Segment[], used: readonly Segment[], to: Publication): ShardSpec[] {
  const ends = known.map((segment) => segment.shardSpec.endRootPartitionId ?? partitionOf(segment) + 1);
  const first = ends.reduce((most, end) => Math.max(most, end), to.firstPartition);
  const lowest = used.toSorted((a, b) => partitionOf(a) - partitionOf(b))[0];
  if (lowest && to.mode !== 'append' && (to.firstPartition === 0 || first > to.firstPartition)) {
    throw alreadyExists(
      `The segment ${quoted(lowest.id)} already has the version of druid.segment_version. Choose a later version, ` +
        `or add to this one with a druid.partition_num_start of at least ${first}`,
    );
  }
  if (first + count > MOST_PARTITIONS) {
    throw invalid(`A time chunk holds at most ${MOST_PARTITIONS} segments; compact it or raise druid.segment.max_rows`);
  }
  // A set that does not start at 0 can never be complete, so it must not ask to be.
  const partitions = lowest ? corePartitions(lowest.shardSpec) : first === 0 ? count : 0;
  if (lowest && (partitions === undefined || lowest.shardSpec.type === 'none')) {
    throw invalid(`Druid cannot append to the shard type ${quoted(lowest.shardSpec.type)} of ${quoted(lowest.id)}`);
  }
  return Array.from({ length: count }, (_, index) =>
    lowest?.shardSpec.type === 'linear'
      ? { type: 'linear', partitionNum: first + index }
      : { type: 'numbered', partitionNum: first + index, partitions },
  );
}

/** Hidden segments stay in use: Druid serves them until their replacements have loaded, and then retires them. */
function notHiddenBy(insert: readonly Segment[], used: readonly Segment[], to: Publication): string[] {
  const covered: Interval[] = [];
  for (const { interval } of insert.toSorted((a, b) => a.interval.start - b.interval.start)) {
    const last = covered.at(-1);
    if (last?.end === interval.start) covered[covered.length - 1] = spanOf([last, interval]);
    else if (!last || last.end < interval.start) covered.push(interval);
  }
  const isSibling = (segment: Segment): boolean => to.firstPartition > 0 && segment.version === to.fixedVersion;
  return used
    .filter((segment) => !isSibling(segment) && !covered.some((interval) => contains(interval, segment.interval)))
    .map((segment) => segment.id);
}

/** Also retires what the change hides, for a store that has no Coordinator to do so. */
export function retiringHidden(used: readonly Segment[], change: Change): Change {
  const retired = new Set(change.retire);
  const after = [...used.filter((segment) => !retired.has(segment.id)), ...change.insert];
  const visible = new Set(timelineOf(after).flatMap((slice) => slice.chunk.segments));
  return { ...change, retire: used.filter((segment) => !visible.has(segment)).map((segment) => segment.id) };
}
