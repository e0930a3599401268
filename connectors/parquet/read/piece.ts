import { closeSync, fstatSync, openSync } from 'node:fs';
import { type Batch, batchBytes } from '../../../src/columns/column.js';
import { BATCH_BYTES } from '../../../src/contract/connector.js';
import { changedFile, stampOf, unreadableFile } from '../metadata/file-identity.js';
import { pageArena, valueArena } from './arenas.js';
import { Budget, OverBudget } from './budget.js';
import type { OpenFile } from './chunk-window.js';
import type { Cursor, RowRange } from './chunk.js';
import { prepareCodecs } from './codecs.js';
import { Decoder, type Selection } from './decoder.js';

export interface PieceRequest extends Selection {
  readonly path: string;
  /** The path as messages give it. */
  readonly name: string;
  readonly stamp: string;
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
