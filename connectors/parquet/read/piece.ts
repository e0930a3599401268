import { closeSync, fstatSync, openSync } from 'node:fs';
import { type Batch, batchBytes, type Column } from '../../../src/columns/column.js';
import { constantColumn } from '../../../src/columns/constant.js';
import { convertColumn } from '../../../src/columns/convert.js';
import { byteWidth, type Field } from '../../../src/columns/data-type.js';
import { takeColumn } from '../../../src/columns/take.js';
import { sliceColumn } from '../../../src/columns/slice.js';
import { messageOf, quoted } from '../../../src/common/errors.js';
import { BATCH_BYTES } from '../../../src/contract/connector.js';
import { matchRows, rowsOfMask } from '../../../src/predicate/filter.js';
import { isAlways, type Predicate, type Scalar } from '../../../src/predicate/predicate.js';
import { changedFile, stampOf, unreadableFile } from '../metadata/file-identity.js';
import type { Chunk } from '../format/footer.js';
import { leafShapesOf, type Shape } from '../format/shape.js';
import { pageArena, valueArena } from './arenas.js';
import { assemble } from './assemble.js';
import { Budget, OverBudget } from './budget.js';
import type { OpenFile } from './chunk-window.js';
import { type Cursor, decodeChunk, type DecodedChunk, type RowRange } from './chunk.js';
import { prepareCodecs } from './codecs.js';

/** A column comes from the file, or is constant: a partition's value, or null where the file lacks it. */
export type Source = Field & ({ readonly shape: Shape } | { readonly constant: Scalar | null });

export interface PieceRequest {
  readonly path: string;
  /** The path as messages give it. */
  readonly name: string;
  readonly stamp: string;
  /** The `wanted` columns, then those that only the filter reads. */
  readonly sources: readonly Source[];
  readonly wanted: number;
  readonly filter: Predicate;
  readonly chunks: ReadonlyMap<number, Chunk>;
  readonly cursors: ReadonlyMap<number, Cursor>;
  readonly range: RowRange;
}

export interface Piece {
  readonly batch: Batch;
  /** The row to go on from. It is before the end of the range if those rows were too large. */
  readonly end: number;
  /** The memory that it took before filtering. */
  readonly bytes: number;
  readonly cursors: ReadonlyMap<number, Cursor>;
}

const MAX_ROW_BYTES = 2 ** 30;

/** A worker's task: the matching rows of a part of a row group. */
export async function decodePiece(request: PieceRequest): Promise<Piece> {
  await prepareCodecs([...request.chunks.values()].map((chunk) => chunk.codec));
  let descriptor: number | undefined;
  try {
    descriptor = openSync(request.path, 'r');
    const size = checkedSize(descriptor, request);
    try {
      return decodeWithinBudget({ descriptor, size }, request);
    } finally {
      // A file that is overwritten in place meanwhile may give any rows, or any error.
      checkedSize(descriptor, request);
    }
  } catch (error) {
    throw unreadableFile(request.name, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
    pageArena.release();
    valueArena.release();
  }
}

function checkedSize(descriptor: number, { stamp, name }: PieceRequest): number {
  const stats = fstatSync(descriptor, { bigint: true });
  if (stampOf(stats) !== stamp) throw changedFile(name);
  return Number(stats.size);
}

function decodeWithinBudget(file: OpenFile, request: PieceRequest): Piece {
  const { first } = request.range;
  for (let rows = request.range.end - first; ; rows = Math.ceil(rows / 4)) {
    const decoder = new Decoder(file, request, new Budget(rows === 1 ? MAX_ROW_BYTES : 2 * BATCH_BYTES));
    try {
      const batch = decoder.matchingRows({ first, end: first + rows });
      const bytes = Math.max(decoder.budget.spent, batchBytes(batch));
      return { batch, end: first + rows, bytes, cursors: decoder.cursors };
    } catch (error) {
      if (!(error instanceof OverBudget) || rows === 1) throw error;
    }
  }
}

function fromFirst(rows: Uint32Array): Uint32Array {
  const first = rows[0]!;
  if (first === 0) return rows;
  const shifted = new Uint32Array(rows.length);
  for (let at = 0; at < rows.length; at++) shifted[at] = rows[at]! - first;
  return shifted;
}

class Decoder {
  readonly cursors: Map<number, Cursor>;

  constructor(
    readonly file: OpenFile,
    readonly request: PieceRequest,
    readonly budget: Budget,
  ) {
    this.cursors = new Map(request.cursors);
  }

  /** Decodes the filter's columns first, and the others only from the first match to the last. */
  matchingRows(range: RowRange): Batch {
    const { sources, filter } = this.request;
    const [wanted, length] = [sources.slice(0, this.request.wanted), range.end - range.first];
    if (isAlways(filter)) return { length, columns: wanted.map((source) => this.#column(source, range)) };
    const tested = new Map<string, Column>();
    const columnNamed = (name: string): Column => {
      const source = sources.find((each) => each.name === name)!;
      if (!tested.has(name)) tested.set(name, this.#column(source, range));
      return tested.get(name)!;
    };
    const rows = rowsOfMask(matchRows(filter, length, columnNamed));
    if (rows.length === 0) return { length: 0, columns: wanted.map(({ type }) => constantColumn(type, null, 0)) };
    const [from, to] = [rows[0]!, rows.at(-1)! + 1];
    const [gapless, shifted] = [to - from === rows.length, fromFirst(rows)];
    const columns = wanted.map((source) => {
      const whole = tested.get(source.name);
      // A slice keeps the whole column alive, so a small share is copied.
      if (whole) return gapless && rows.length * 2 >= length ? sliceColumn(whole, from, to) : takeColumn(whole, rows);
      return this.#column(source, { first: range.first + from, end: range.first + to }, gapless ? undefined : shifted);
    });
    return { length: rows.length, columns };
  }

  #column(source: Source, range: RowRange, only?: Uint32Array): Column {
    const rows = range.end - range.first;
    if ('constant' in source) {
      this.budget.spend(
        rows * (typeof source.constant === 'string' ? source.constant.length + 4 : byteWidth(source.type)),
      );
      return constantColumn(source.type, source.constant, only?.length ?? rows);
    }
    try {
      const decoded = new Map<number, DecodedChunk>();
      for (const leaf of leafShapesOf(source.shape)) {
        const [chunk, cursor] = [this.request.chunks.get(leaf.chunk)!, this.cursors.get(leaf.chunk)];
        const result = decodeChunk({ file: this.file, chunk, leaf, cursor }, range, this.budget);
        decoded.set(leaf.chunk, result);
        this.cursors.set(leaf.chunk, result.cursor);
      }
      const column = assemble(source.shape, (leaf) => decoded.get(leaf.chunk)!, rows, only);
      return convertColumn(column, source.type, source.name);
    } catch (error) {
      if (error instanceof OverBudget) throw error;
      throw new Error(`in column ${quoted(source.name)}, ${messageOf(error)}`, { cause: error });
    }
  }
}
