import type { Batch } from '../../../src/columns/column.js';
import { concatBatches } from '../../../src/columns/concat.js';
import type { Field } from '../../../src/columns/data-type.js';
import { BATCH_BYTES } from '../../../src/contract/connector.js';
import { rowsOfMask } from '../../../src/predicate/filter.js';
import { allOf, conjunctsOf, isAlways, type Predicate, withFilterFields } from '../../../src/predicate/predicate.js';
import { mustMatch } from '../../../src/predicate/prune.js';
import { type LocalSegment, type SegmentReader, withSegment } from './decode/segment-reader.js';
import type { StoredColumn } from '../format/stored-type.js';
import type { Interval } from '../time/interval.js';
import { doublesOfLongs } from '../format/longs.js';
import { FieldReader } from './field-reader.js';
import { narrowInterval, rangesWithin, withinInterval } from './time-range.js';

/** Half of a batch, so that values may be twice as long as estimated before a piece is cut short. */
const PIECE_BYTES = BATCH_BYTES / 2;
const MOST_PIECE_ROWS = 2 ** 21;
/** Matching rows further apart than this are decoded separately, which skips the blocks between them. */
const LONGEST_GAP = 2 ** 15;

export interface RowRange {
  readonly start: number;
  readonly end: number;
}

export interface PieceRequest {
  readonly segment: LocalSegment;
  /** The part of the segment that no newer one hides. */
  readonly visible: Interval;
  readonly columns: readonly Field[];
  readonly jsonColumns: readonly string[];
  readonly filter: Predicate;
  /** Given only when any rows will do. */
  readonly limit?: number;
  /** What the piece before left. */
  readonly rest?: RowRange;
}

export interface Piece {
  readonly batch?: Batch;
  readonly rest?: RowRange;
}

export function inspectSegment(segment: LocalSegment): StoredColumn[] {
  return withSegment(segment, (reader) => reader.columns());
}

export function readPiece(request: PieceRequest): Piece {
  return withSegment(request.segment, (segment) => {
    const { range, filter } = selectByTime(segment, request);
    const { start } = range;
    if (start >= range.end) return {};
    const readers = new Map<string, FieldReader>();
    const readerOf = (field: Field): FieldReader => {
      const reader =
        readers.get(field.name) ?? new FieldReader(segment, field, request.jsonColumns.includes(field.name));
      readers.set(field.name, reader);
      return reader;
    };
    if (!mayHold(filter, readerOf)) return {};
    const wantedEnd = isAlways(filter) ? Math.min(range.end, start + (request.limit ?? Infinity)) : range.end;
    const end = endOfPiece(withFilterFields(request.columns, filter).map(readerOf), start, wantedEnd);
    const rest = end < range.end ? { start: end, end: range.end } : undefined;
    const read = (from: number, to: number, picks?: Uint32Array): Batch => ({
      length: picks?.length ?? to - from,
      columns: request.columns.map((field) => readerOf(field).read(from, to, picks)),
    });
    if (isAlways(filter)) return { batch: read(start, end), rest };
    const parts = clustersOf(rowsOfMask(maskOf(filter, start, end, readerOf))).map((rows) => {
      const [first, last] = [rows[0]!, rows[rows.length - 1]!];
      const picks = last - first < rows.length ? undefined : rows.map((row) => row - first);
      return read(start + first, start + last + 1, picks);
    });
    return { batch: parts.length > 0 ? concatBatches(parts) : undefined, rest };
  });
}

/** The rows that the times allow, and what is left of the filter for them. */
function selectByTime(segment: SegmentReader, request: PieceRequest): { range: RowRange; filter: Predicate } {
  const wanted = narrowInterval(request.visible, request.filter);
  const { time } = segment;
  const undecided = conjunctsOf(request.filter).filter((conjunct) => !mustMatch(conjunct, rangesWithin(wanted)));
  if (!segment.sortedByTime) {
    const filter = allOf([...withinInterval(wanted), ...undecided]);
    return { range: request.rest ?? { start: 0, end: time.length }, filter };
  }
  const timeAt = (row: number): number => doublesOfLongs(time.read(row, row + 1))[0]!;
  const firstRowFrom = (instant: number): number => {
    let [low, high] = [0, time.length];
    if (high === 0 || timeAt(0) >= instant) return 0;
    if (timeAt(high - 1) < instant) return high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (timeAt(middle) < instant) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const range = request.rest ?? { start: firstRowFrom(wanted.start), end: firstRowFrom(wanted.end) };
  return { range, filter: allOf(undecided) };
}

function endOfPiece(readers: readonly FieldReader[], start: number, limit: number): number {
  const bytesPerRow = readers.reduce((sum, reader) => sum + reader.bytesPerRow, 0);
  const end = Math.min(limit, start + Math.min(MOST_PIECE_ROWS, Math.ceil(PIECE_BYTES / bytesPerRow)));
  return readers.reduce((fit, reader) => reader.fit(start, fit, (BATCH_BYTES * reader.bytesPerRow) / bytesPerRow), end);
}

function mayHold(filter: Predicate, readerOf: (field: Field) => FieldReader): boolean {
  if (filter.kind === 'and') return filter.operands.every((operand) => mayHold(operand, readerOf));
  if (filter.kind === 'or') return filter.operands.some((operand) => mayHold(operand, readerOf));
  return readerOf(filter.column).mayMatch(filter);
}

function maskOf(filter: Predicate, start: number, end: number, readerOf: (field: Field) => FieldReader): Uint8Array {
  if (!('operands' in filter)) return readerOf(filter.column).match(filter, start, end);
  const undecided = filter.kind === 'and' ? 1 : 0;
  const mask = new Uint8Array(end - start).fill(undecided);
  for (const operand of filter.operands) {
    const first = mask.indexOf(undecided);
    if (first < 0) break;
    const other = maskOf(operand, start + first, start + mask.lastIndexOf(undecided) + 1, readerOf);
    if (undecided) for (let row = 0; row < other.length; row++) mask[first + row]! &= other[row]!;
    else for (let row = 0; row < other.length; row++) mask[first + row]! |= other[row]!;
  }
  return mask;
}

function clustersOf(rows: Uint32Array): Uint32Array[] {
  const clusters: Uint32Array[] = [];
  for (let first = 0, next = 1; next <= rows.length; next++) {
    if (next < rows.length && rows[next]! - rows[next - 1]! <= LONGEST_GAP) continue;
    clusters.push(rows.subarray(first, next));
    first = next;
  }
  return clusters;
}
