import { allocate } from '../../../../src/columns/column.js';
import { BLOCK_BYTES, CODECS } from '../../format/constants.js';
import { decompressorOf } from './codecs.js';
import type { Cursor } from '../../format/cursor.js';
import { Indexed } from './indexed.js';

/** A sequence of values of one width, of which any range can be read into memory of its own. */
export interface FixedValues {
  readonly length: number;
  read(start: number, end: number): Uint8Array;
}

export interface BlockLayout {
  readonly length: number;
  readonly perBlock: number;
  readonly width: number;
}

/** Values in blocks that `blockAt` decodes. It keeps a copy of the last one, as ranges tend to follow each other. */
export function blockedValues(layout: BlockLayout, blockAt: (index: number) => Uint8Array): FixedValues {
  const { length, perBlock, width } = layout;
  if (!(perBlock > 0 && length >= 0)) throw new RangeError('a block size is not positive');
  let last: { index: number; bytes: Uint8Array } | undefined;
  const read = (start: number, end: number): Uint8Array => {
    if (!(start >= 0 && start <= end && end <= length)) throw new RangeError('a column has too few values');
    const result = allocate((end - start) * width);
    for (let at = start; at < end;) {
      const index = Math.floor(at / perBlock);
      const [from, to] = [at - index * perBlock, Math.min(end - index * perBlock, perBlock)];
      const bytes = last?.index === index ? last.bytes : blockAt(index);
      if (bytes.length < to * width) throw new RangeError('a block is too short');
      result.set(bytes.subarray(from * width, to * width), (at - start) * width);
      if (last?.index !== index && at + to - from === end) last = { index, bytes: new Uint8Array(bytes) };
      at += to - from;
    }
    return result;
  };
  return { length, read };
}

/** Opens the blocks at the cursor and moves it past them. */
export function openBlocks(
  cursor: Cursor,
  codec: number,
  { length, perBlock }: Omit<BlockLayout, 'width'>,
): (index: number) => Uint8Array {
  const decompress = decompressorOf(codec);
  const blocks = new Indexed(cursor);
  // No value takes less than a bit.
  if (perBlock > 8 * BLOCK_BYTES || length > blocks.length * perBlock) {
    throw new RangeError('a column has more values than its blocks hold');
  }
  return (index) => decompress(blocks.element(index));
}

export function openFixedValues(cursor: Cursor, codec: number, layout: BlockLayout): FixedValues {
  if (codec !== CODECS.noBlocks) return blockedValues(layout, openBlocks(cursor, codec, layout));
  const { length, width } = layout;
  const values = cursor.part(length * width);
  return { length, read: (start, end) => values.peek(start * width, (end - start) * width) };
}
