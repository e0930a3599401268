import { setImmediate } from 'node:timers/promises';
import { bytesOf, type Column } from '../../../src/columns/column.js';
import { FLOAT64 } from '../../../src/columns/data-type.js';
import { takeColumn } from '../../../src/columns/take.js';
import { limitGarbage } from '../../../src/common/garbage.js';
import { encodeArrays } from './encode/arrays.js';
import type { Pieces } from '../format/byte-sink.js';
import { encodeComplex, encodeNumeric, encodeStrings } from './encode/columns.js';
import { type Encoded, encodeColumn } from './encode/dictionary.js';
import { pickWords } from './encode/pick.js';
import { SegmentArchive } from './encode/segment-archive.js';
import type { BitmapKind } from '../format/constants.js';
import { isArray, isNumeric, TIME } from '../format/stored-type.js';
import { combiningOf, type Dimension, type IngestSpec, typeNameOf } from './spec/ingest-spec.js';
import { describeCombining } from './spec/metrics-spec.js';
import { bucketOf } from '../time/granularity.js';
import type { Interval } from '../time/interval.js';
import { longColumnOf } from '../format/longs.js';
import { aggregate } from './aggregate.js';
import { arena } from './kernels/arena.js';
import { type Run, type RunRange, writeRun } from './run-file.js';
import { firstRowsOf, SortedRows } from './sorted-rows.js';

const GARBAGE_BYTES = 64 * 2 ** 20;
const MANY_ROWS = 500_000;

export interface BuildRequest {
  readonly spec: IngestSpec;
  readonly ranges: readonly RunRange[];
  /** Whether the ranges hold the metrics' results, not their inputs. */
  readonly rolledUp: boolean;
  /** Whether other parts of the same chunk exist, which this one's rows might roll up with. */
  readonly partial: boolean;
  /** The start of the names of the files to make. */
  readonly path: string;
}

export interface BuiltSegment {
  readonly path: string;
  readonly interval: Interval;
  readonly rows: number;
  readonly size: number;
}

interface Built {
  readonly segments: BuiltSegment[];
  readonly run?: Run;
}

/** A part that rollup halves comes back as a run, to be rolled up with the rest of its chunk. */
export async function buildSegments(request: BuildRequest): Promise<Built> {
  // Holding on to a block keeps the arena's memory from one step to the next.
  arena.allocate(0);
  try {
    return await build(request);
  } finally {
    arena.release();
    // An idle thread collects nothing, and another may be about to need the memory.
    if (request.ranges.reduce((sum, { start, end }) => sum + end - start, 0) > MANY_ROWS) limitGarbage(0);
  }
}

async function build(request: BuildRequest): Promise<Built> {
  const combining = request.spec.metrics.map((metric) => ({ ...metric, aggregation: combiningOf(metric.aggregation) }));
  const spec = request.rolledUp ? { ...request.spec, metrics: combining } : request.spec;
  const rows = new SortedRows(spec, request.ranges);
  const { times, groups } = rows;
  if (request.partial && times.length <= groups.order.length / 2)
    return { segments: [], run: respill(spec, rows, request.path) };
  const segments: BuiltSegment[] = [];
  for (let start = 0, end = 0; start < times.length; start = end) {
    const interval = bucketOf(spec.segmentGranularity, times[start]!);
    while (end < times.length && end - start < spec.segmentRows && times[end]! < interval.end) end++;
    rows.keepColumns = end < times.length;
    const path = `${request.path}-${segments.length}.zip`;
    segments.push({ path, interval, rows: end - start, size: await writeSegment(spec, rows, start, end, path) });
  }
  return { segments };
}

async function writeSegment(
  spec: IngestSpec,
  rows: SortedRows,
  start: number,
  end: number,
  path: string,
): Promise<number> {
  const { dimensions, metrics, bitmaps, queryGranularity = 'NONE' } = spec;
  const groups = { order: rows.groups.order, starts: rows.groups.starts.subarray(start, end + 1) };
  const [picks, times] = [firstRowsOf(groups), rows.times.subarray(start, end)];
  const archive = new SegmentArchive(path);
  const add = async (files: [string, Pieces][]): Promise<void> => {
    for (const [name, pieces] of files.splice(0)) archive.add(name, pieces);
    // The compressor's buffers are only freed between turns of the event loop.
    limitGarbage(GARBAGE_BYTES);
    await setImmediate();
  };
  try {
    await add([[TIME, encodeNumeric('LONG', longColumnOf(times), bitmaps)]]);
    for (const [index, dimension] of dimensions.entries())
      await add(encodeDimension(dimension, rows, 1 + index, picks, bitmaps));
    for (const [index, metric] of metrics.entries()) {
      const { name, aggregation: how } = metric;
      const column = aggregate(metric, rows.column(1 + dimensions.length + index), groups);
      const type = how.kind === 'number' ? how.type : 'LONG';
      await add([
        [
          name,
          how.kind === 'sketch' ? encodeComplex(typeNameOf(how.sketch), column) : encodeNumeric(type, column, bitmaps),
        ],
      ]);
    }
    const all = spec.segmentGranularity === 'ALL';
    return archive.finish({
      dimensions: dimensions.map(({ name }) => name),
      metrics: metrics.map(({ name }) => name),
      interval: all ? { start: times[0]!, end: times.at(-1)! + 1 } : bucketOf(spec.segmentGranularity, times[0]!),
      bitmaps,
      metadata: {
        container: {},
        aggregators: metrics.map(describeCombining),
        timestampSpec: { column: TIME, format: 'auto', missingValue: null },
        queryGranularity: ['NONE', 'ALL'].includes(queryGranularity)
          ? { type: queryGranularity.toLowerCase() }
          : queryGranularity,
        rollup: spec.rollup,
      },
    });
  } finally {
    archive.close();
  }
}

function encodeDimension(
  { name, type, bitmapIndex }: Dimension,
  rows: SortedRows,
  index: number,
  picks: Int32Array,
  bitmaps: BitmapKind,
): [string, Pieces][] {
  if (type === 'STRING') return [[name, encodeStrings(pickText(rows.text(index), picks), bitmaps, bitmapIndex)]];
  const column = takeColumn(rows.column(index), picks);
  if (isNumeric(type)) return [[name, encodeNumeric(type, column, bitmaps)]];
  if (isArray(type)) return encodeArrays(name, type, column, bitmaps);
  return [[name, encodeStrings(encodeColumn(column.children![0]!), bitmaps, bitmapIndex, column.offsets)]];
}

function respill(spec: IngestSpec, rows: SortedRows, path: string): Run {
  const picks = firstRowsOf(rows.groups);
  const dimensions = spec.dimensions.map(({ type }, index): Column => {
    if (type !== 'STRING') return takeColumn(rows.column(1 + index), picks);
    const { dictionary, ids } = pickText(rows.text(1 + index), picks);
    return takeColumn(dictionary, ids);
  });
  const metrics = spec.metrics.map((it, index) =>
    aggregate(it, rows.column(1 + dimensions.length + index), rows.groups),
  );
  const time = { type: FLOAT64, length: picks.length, values: bytesOf(rows.times) };
  return writeRun(path, [time, ...dimensions, ...metrics], spec.segmentGranularity);
}

function pickText({ dictionary, ids }: Encoded, rows: Int32Array): Encoded {
  return { dictionary, ids: pickWords(ids, rows) };
}
