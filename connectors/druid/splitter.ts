import { notFound, quoted } from '../../src/common/errors.js';
import type { Scan, Splits, Splitter } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { mayMatch, type RangeLookup } from '../../src/predicate/prune.js';
import type { DruidCatalog } from './catalog.js';
import type { Segment } from './metadata/segment.js';
import { shardRange } from './metadata/shards.js';
import type { Snapshot } from './metadata/store.js';
import { dataOf, timelineOf } from './metadata/timeline.js';
import { timeRangeOf } from './read/time-range.js';
import { JSON_TYPE, TIME } from './format/stored-type.js';
import type { SegmentFile } from './storage/segment-cache.js';
import type { Interval } from './time/interval.js';

/** A guess for segments whose metadata has no row count. */
const BYTES_PER_ROW = 50;

export interface DruidSplit extends SegmentFile {
  readonly visible: Interval;
  /** Whether the metadata names the types of the segment's columns. */
  readonly typed: boolean;
  readonly jsonColumns?: readonly string[];
}

/** A segment, and one stretch of its time that nothing hides. */
interface SegmentSlice {
  readonly segment: Segment;
  readonly visible: Interval;
  readonly rangeOf: RangeLookup;
}

export class DruidSplitter implements Splitter<DruidSplit> {
  constructor(private readonly catalog: DruidCatalog) {}

  async split(scan: Scan, context: Context): Promise<Splits<DruidSplit>> {
    const { kept, total } = await matchingSlices(this.catalog, scan, context);
    return {
      kept: kept.map(({ segment: { rows, size }, detail }) => ({
        detail,
        rows: rows ?? Math.ceil(size / BYTES_PER_ROW),
      })),
      total,
    };
  }
}

export async function matchingSlices(
  catalog: DruidCatalog,
  { table, filter }: Scan,
  context: Context,
): Promise<{ kept: { segment: Segment; detail: DruidSplit }[]; total: number }> {
  const snapshot = await catalog.snapshotOf(table);
  if (!snapshot) throw notFound(`The table ${quoted(table.table)} does not exist`);
  const { columns } = await catalog.layouts.of(snapshot, context);
  const json = columns.filter(({ type }) => type === JSON_TYPE).map(({ name }) => name);
  const slices = segmentSlicesOf(snapshot);
  const kept = slices
    .filter(({ rangeOf }) => mayMatch(filter, rangeOf))
    .map(({ segment, visible }) => {
      const { id, loadSpec, layout } = segment;
      return {
        segment,
        detail: { id, loadSpec, visible, typed: layout !== undefined, ...(json.length > 0 && { jsonColumns: json }) },
      };
    });
  return { kept, total: slices.length };
}

function segmentSlicesOf({ used }: Snapshot): SegmentSlice[] {
  return timelineOf(used).flatMap((slice) => {
    const times = timeRangeOf(slice.interval);
    return dataOf(slice).map((segment): SegmentSlice => ({
      segment,
      visible: slice.interval,
      rangeOf: ({ name, type }) => {
        if (name === TIME) return times;
        return type.kind === 'utf8' ? shardRange(segment.shardSpec, name) : undefined;
      },
    }));
  });
}
