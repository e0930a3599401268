import { invalid } from '../../../src/common/errors.js';
import { MOST_PARTITIONS } from '../metadata/publish.js';
import type { IngestSpec } from './spec/ingest-spec.js';
import { MOST_SEGMENT_ROWS } from '../options.js';
import type { Run, RunRange } from './run-file.js';

/** The spilled bytes that one segment is built from at most, which bounds a builder's memory. */
const MOST_PART_BYTES = 640 * 2 ** 20;
/** Small chunks are built together up to this size, so that each spill file is read in few pieces. */
const GROUP = { rows: 2 ** 18, bytes: 64 * 2 ** 20 } as const;
export const MOST_SEGMENTS = 100_000;

/** What one builder takes: whole chunks, or one of several parts of a chunk. */
export interface Part {
  readonly ranges: RunRange[];
  rows: number;
  bytes: number;
  partial: boolean;
}

export type ChunkSizes = Map<number, { rows: number; bytes: number }>;

/** Adds a run to the sizes, and refuses a flood of segments as soon as it shows. */
export function countChunks(sizes: ChunkSizes, { chunks }: Run, spec: IngestSpec): void {
  for (let at = 0; at < chunks.length; at += 3) {
    const size = sizes.get(chunks[at]!) ?? { rows: 0, bytes: 0 };
    size.rows += chunks[at + 1]! - (chunks[at - 2] ?? 0);
    size.bytes += chunks[at + 2]!;
    sizes.set(chunks[at]!, size);
    if (!spec.rollup && size.rows > MOST_PARTITIONS * spec.segmentRows) {
      throw invalid(`A time chunk holds at most ${MOST_PARTITIONS} segments; raise druid.segment.max_rows`);
    }
  }
  if (sizes.size > MOST_SEGMENTS) {
    throw invalid(`The rows span more than ${MOST_SEGMENTS} time chunks; choose a coarser druid.segment_granularity`);
  }
}

export function partsOf(runs: readonly Run[], spec: IngestSpec): Part[] {
  const sizes: ChunkSizes = new Map();
  for (const run of runs) countChunks(sizes, run, spec);
  const wholeSegments = spec.segmentRows * Math.ceil(GROUP.rows / spec.segmentRows);
  const mostRows = spec.rollup ? MOST_SEGMENT_ROWS : wholeSegments;
  const parts: Part[] = [];
  const positions = runs.map(() => 0);
  let lastRanges = new Map<Run, number>();
  const startPart = (partial: boolean): Part => {
    lastRanges = new Map();
    return parts[parts.push({ ranges: [], rows: 0, bytes: 0, partial }) - 1]!;
  };
  for (const [chunk, size] of [...sizes].sort(([a], [b]) => a - b)) {
    const partial = size.rows > mostRows || size.bytes > MOST_PART_BYTES;
    let part = parts.at(-1);
    if (
      !part ||
      part.partial ||
      partial ||
      part.rows + size.rows > GROUP.rows ||
      part.bytes + size.bytes > GROUP.bytes
    ) {
      part = startPart(partial);
    }
    for (const [index, run] of runs.entries()) {
      const [{ chunks, file }, at] = [run, positions[index]!];
      if (chunks[at] !== chunk) continue;
      positions[index] = at + 3;
      const last = chunks[at + 1]!;
      const rowBytes = chunks[at + 2]! / (last - (chunks[at - 2] ?? 0));
      for (let start = chunks[at - 2] ?? 0, end; start < last; start = end) {
        const roomIn = ({ rows, bytes }: Part): number =>
          Math.min(mostRows - rows, Math.floor((MOST_PART_BYTES - bytes) / rowBytes));
        if (partial && roomIn(part) < 1) part = startPart(true);
        end = partial ? Math.min(last, start + Math.max(roomIn(part), 1)) : last;
        const known = lastRanges.get(run) ?? part.ranges.length;
        part.ranges[known] = { file, start: part.ranges[known]?.start ?? start, end };
        lastRanges.set(run, known);
        part.rows += end - start;
        part.bytes += (end - start) * rowBytes;
      }
    }
  }
  return parts;
}
