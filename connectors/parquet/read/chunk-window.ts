import type { Chunk } from '../format/footer.js';
import { readExactly } from '../format/read-exactly.js';

export interface OpenFile {
  readonly descriptor: number;
  readonly size: number;
}

const KEPT_BYTES = 4 * 2 ** 20;
/** Enough to get several small pages at once, and little enough to stay in the processor's cache. */
const READ_AHEAD = 128 * 2 ** 10;
let kept: Buffer | undefined;

/** Reads one column chunk through the thread's one buffer, so each result is valid only until the next call. */
export class ChunkWindow {
  #start = 0;
  #bytes: Buffer = Buffer.alloc(0);

  constructor(
    readonly file: OpenFile,
    readonly chunk: Chunk,
  ) {}

  /** At least `length` bytes, unless the file ends first. Old writers understate a chunk's size, so that is no limit. */
  from(position: number, length: number): Buffer {
    if (position < this.#start || position + length > this.#start + this.#bytes.length) {
      const ahead = Math.min(READ_AHEAD, this.chunk.start + this.chunk.bytes - position);
      const size = Math.max(0, Math.min(Math.max(length, ahead), this.file.size - position));
      const target = size > KEPT_BYTES ? Buffer.allocUnsafeSlow(size) : (kept ??= Buffer.allocUnsafeSlow(KEPT_BYTES));
      this.#bytes = readExactly(this.file.descriptor, target.subarray(0, size), position);
      this.#start = position;
    }
    return this.#bytes.subarray(position - this.#start);
  }
}
