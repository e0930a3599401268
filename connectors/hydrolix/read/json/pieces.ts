import { invalid } from '../../../../src/common/errors.js';
import { tasksOf } from '../../../../src/workers/task.js';
import type { Workers } from '../../../../src/workers/workers.js';
import type { ByteSource } from '../../wire/byte-source.js';
import { type Decoded, decodeRows, type Piece } from './decode.js';

const PIECE_BYTES = 2 ** 20;
const MOST_ROW_BYTES = 64 * 2 ** 20;
/** Below this, the trip to a worker costs more than the work. */
const SMALL_BYTES = 2 ** 14;

const decodeTask = tasksOf<typeof import('./decode.js')>(import.meta.url, './decode')('decodeRows');

/** Cuts a stream of JSON into pieces of whole rows. */
export class Pieces {
  /** The last piece has been given out. */
  ended = false;
  #carried: Uint8Array | undefined;

  /** `separator` stands only between rows, and goes with the later one. */
  constructor(
    private readonly source: ByteSource,
    private readonly separator: string,
  ) {}

  async next(): Promise<Buffer> {
    for (;;) {
      const carried = this.#carried?.length ?? 0;
      if (carried > MOST_ROW_BYTES) throw invalid('One row from Hydrolix holds over 64 MiB of JSON');
      const wanted = Math.max(PIECE_BYTES, carried);
      const bytes = await this.source.take(wanted, this.#carried);
      this.ended = bytes.length < carried + wanted;
      const cut = this.ended ? bytes.length : Math.max(bytes.lastIndexOf(this.separator), 0);
      this.#carried = new Uint8Array(bytes.subarray(cut));
      if (cut > 0 || this.ended) return bytes.subarray(0, cut);
    }
  }
}

/** Takes the piece's memory away from the caller. */
export async function decodeInWorker(workers: Workers, piece: Piece, signal: AbortSignal): Promise<Decoded> {
  if (piece.bytes.length < SMALL_BYTES) return decodeRows(piece);
  return workers.run(decodeTask, piece, { signal, transfer: [piece.bytes.buffer as ArrayBuffer] });
}
