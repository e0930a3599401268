import { allocate } from '../../../../src/columns/column.js';

/** The size of reply that a stream asks for once it runs. */
export const REPLY_KIBIBYTES = 2048;

/** A reply ends with the row that passes its limit. */
const BLOCK_BYTES = (REPLY_KIBIBYTES + 64) * 1024;
const MOST_SPARE = 16;

/** Rows on the wire are as large as the result, so as garbage they would double the collector's work and memory. */
const spare: ArrayBufferLike[] = [];

/** Memory that nothing else uses, and that can be moved to another thread. */
export function takeBlock(size: number): Uint8Array {
  if (size < BLOCK_BYTES / 4 || size > BLOCK_BYTES) return allocate(size);
  return new Uint8Array(spare.pop() ?? allocate(BLOCK_BYTES).buffer, 0, size);
}

/** Takes any view of a block, once nothing reads it any more. */
export function returnBlock({ buffer }: Uint8Array): void {
  if (buffer.byteLength === BLOCK_BYTES && spare.length < MOST_SPARE) spare.push(buffer);
}
