import { closeSync, openSync, writeFileSync } from 'node:fs';
import { sliceBitmap } from '../../../src/columns/bitmap.js';
import { bytesOf, type Column, rangeBytes, viewOf } from '../../../src/columns/column.js';
import { byteWidth, type DataType } from '../../../src/columns/data-type.js';
import { Cursor } from '../format/cursor.js';
import { floorOf, type Granularity } from '../time/granularity.js';

/** What an item of a list adds to a builder's memory beside its value. It keeps a builder within the arena's 2 GiB. */
const ITEM_BYTES = 16;

/** Where the buffers of a column start in its file. */
interface Placement {
  readonly type: DataType;
  readonly validity?: number;
  readonly offsets?: number;
  readonly values?: number;
  readonly child?: Placement;
}

/** A spill file: the time, the dimensions and the metrics' inputs, column by column, in order of time chunk. */
export interface RunFile {
  readonly path: string;
  readonly placements: readonly Placement[];
}

export interface Run {
  readonly file: RunFile;
  /** For each time chunk, its start, the row after its last, and its bytes. */
  readonly chunks: Float64Array;
}

export interface RunRange {
  readonly file: RunFile;
  readonly start: number;
  readonly end: number;
}

/** The first column holds the times, as doubles. */
export function writeRun(path: string, columns: readonly Column[], granularity: Granularity): Run {
  const file = openSync(path, 'wx');
  let position = 0;
  const append = (bytes: Uint8Array | undefined): number | undefined => {
    if (!bytes) return undefined;
    writeFileSync(file, bytes);
    position += bytes.length;
    return position - bytes.length;
  };
  const place = ({ type, validity, offsets, values, children }: Column): Placement => ({
    type,
    validity: append(validity),
    offsets: append(offsets && bytesOf(offsets)),
    values: append(values),
    child: children && place(children[0]!),
  });
  try {
    return { file: { path, placements: columns.map(place) }, chunks: chunksOf(columns, granularity) };
  } finally {
    closeSync(file);
  }
}

function chunksOf(columns: readonly Column[], granularity: Granularity): Float64Array {
  const [times, floor] = [viewOf(columns[0]!, Float64Array), floorOf(granularity)];
  const chunks: number[] = [];
  for (let start = 0, end = 0; start < times.length; start = end) {
    const chunk = floor(times[start]!);
    while (end < times.length && floor(times[end]!) === chunk) end++;
    chunks.push(
      chunk,
      end,
      columns.reduce((sum, column) => sum + weightOf(column, start, end), 0),
    );
  }
  return Float64Array.from(chunks);
}

function weightOf(column: Column, start: number, end: number): number {
  const items = column.children ? column.offsets![end]! - column.offsets![start]! : 0;
  return rangeBytes(column, start, end) + ITEM_BYTES * items;
}

export function readRun({ file, start, end }: RunRange, column: number): Column {
  const descriptor = openSync(file.path, 'r');
  try {
    return readRows(new Cursor(descriptor, 0, Infinity), file.placements[column]!, start, end);
  } finally {
    closeSync(descriptor);
  }
}

function readRows(file: Cursor, placement: Placement, start: number, end: number): Column {
  const { type, child } = placement;
  const read = (position: number | undefined, from: number, to: number): Uint8Array | undefined =>
    position === undefined ? undefined : bytesOf(file.peek(position + from, to - from));
  const length = end - start;
  const bits = read(placement.validity, start >>> 3, (end + 7) >>> 3);
  const validity = bits && sliceBitmap(bits, start & 7, (start & 7) + length);
  const bounds = read(placement.offsets, 4 * start, 4 * end + 4);
  if (!bounds)
    return { type, length, validity, values: read(placement.values, start * byteWidth(type), end * byteWidth(type)) };
  const offsets = new Int32Array(bounds.buffer);
  const [from, to] = [offsets[0]!, offsets[length]!];
  for (let row = 0; from > 0 && row <= length; row++) offsets[row]! -= from;
  const children = child && [readRows(file, child, from, to)];
  return { type, length, validity, offsets, values: read(placement.values, from, to), children };
}
