import { LRUCache } from 'lru-cache';
import type { Context } from '../../../src/contract/context.js';
import { tasksOf } from '../../../src/workers/task.js';
import type { Workers } from '../../../src/workers/workers.js';
import { eachAtOnce } from '../../../src/common/concurrency.js';
import type { Layout, Segment } from '../metadata/segment.js';
import type { Snapshot } from '../metadata/store.js';
import { compareVersions, dataOf, timelineOf } from '../metadata/timeline.js';
import { mergeColumns, type StoredColumn, TIME } from '../format/stored-type.js';
import { DruidOptionValues } from '../options.js';
import type { SegmentCache, SegmentFile } from '../storage/segment-cache.js';

const inspectSegment = tasksOf<typeof import('../read/read-piece.js')>(
  import.meta.url,
  '../read/read-piece',
)('inspectSegment');

/** Beyond the segments that a table's columns need, this much is fetched to find types that differ. */
const SAMPLE = { segments: 64, bytes: 256 * 2 ** 20 } as const;
const MOST_REMEMBERED_SEGMENTS = 200_000;
const ONLY_TIME: readonly StoredColumn[] = [{ name: TIME, type: 'LONG' }];

/**
 * Finds the columns of tables. Jetway's segments name their types in the metadata. Druid's do not, so a sample of
 * them is opened, and each that a scan reads adds what it shows.
 */
export class Layouts {
  // With `max`, it would reserve room for all of them at the start.
  readonly #inspected = new LRUCache<string, readonly StoredColumn[]>({
    maxSize: MOST_REMEMBERED_SEGMENTS,
    sizeCalculation: () => 1,
  });
  /** Segments with equal columns share one list. */
  readonly #distinct = new LRUCache<string, readonly StoredColumn[]>({ max: 1000 });
  readonly #known = new WeakMap<readonly Segment[], { layout: Layout; inspections: number; complete: boolean }>();
  #inspections = 0;

  constructor(
    private readonly cache: SegmentCache,
    private readonly workers: Workers,
  ) {}

  async of({ used, declaration }: Snapshot, { options, signal }: Context): Promise<Layout> {
    const all = new DruidOptionValues(options).flag('inspect_all_segments');
    const known = this.#known.get(used);
    if (known && (known.complete || (!all && known.inspections === this.#inspections))) return known.layout;
    const visible = [...new Set(timelineOf(used).flatMap(dataOf))].sort(
      (a, b) => compareVersions(b.version, a.version) || b.interval.start - a.interval.start,
    );
    if (visible.length === 0) return declaration ?? { columns: ONLY_TIME };
    const foreign = visible.filter((segment) => !segment.layout);
    const sampled = new Map<Segment, readonly StoredColumn[]>();
    await eachAtOnce(all ? foreign : sampleOf(foreign), 4, async (segment) => {
      sampled.set(segment, await this.inspect(segment, signal));
    });
    const lists = visible.map((it) => it.layout?.columns ?? sampled.get(it) ?? this.#inspected.get(keyOf(it)));
    const layout = {
      columns: mergeColumns(new Set(lists.filter((columns) => columns !== undefined))),
      timeColumn: visible.find((segment) => segment.layout?.timeColumn)?.layout?.timeColumn,
    };
    this.#known.set(used, { layout, inspections: this.#inspections, complete: !lists.includes(undefined) });
    return layout;
  }

  async inspect(file: SegmentFile, signal: AbortSignal): Promise<readonly StoredColumn[]> {
    const known = this.#inspected.get(keyOf(file));
    if (known) return known;
    const found = await this.cache.use(file, signal, (local) => this.workers.run(inspectSegment, local, { signal }));
    const signature = JSON.stringify(found);
    const columns = this.#distinct.get(signature) ?? found;
    this.#distinct.set(signature, columns);
    this.#inspected.set(keyOf(file), columns);
    this.#inspections++;
    return columns;
  }
}

const keyOf = ({ id, loadSpec }: SegmentFile): string => `${id}\n${loadSpec.path ?? loadSpec.key ?? ''}`;

/** The newest and the oldest segment of every column, and then the newest others while they are cheap. */
function sampleOf(newestFirst: readonly Segment[]): Segment[] {
  const sample = new Set<Segment>();
  for (const segments of [newestFirst, newestFirst.toReversed()]) {
    const seen = new Set<string>();
    for (const segment of segments) {
      const before = seen.size;
      for (const name of [TIME, ...segment.dimensions, ...segment.metrics]) seen.add(name);
      if (seen.size > before) sample.add(segment);
    }
  }
  let bytes = 0;
  for (const segment of newestFirst.slice(0, SAMPLE.segments)) {
    if ((bytes += segment.size) <= SAMPLE.bytes) sample.add(segment);
  }
  return [...sample];
}
