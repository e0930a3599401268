import { ZSTDDecoder } from 'zstddec';
import { BLOCK_BYTES, CODECS } from '../../format/constants.js';
import { arena } from '../kernels/arena.js';
import type { Cursor } from '../../format/cursor.js';
import { unknownEncoding } from './refusal.js';

const zstd = new ZSTDDecoder();
await zstd.init();

/** The result may last only until the arena's next use. */
export type Decompressor = (block: Cursor) => Uint8Array;

export function decompressorOf(codec: number): Decompressor {
  switch (codec) {
    case CODECS.lz4:
      return decompressLz4;
    case CODECS.lzf:
      return (block) => decompressLzf(block.rest());
    case CODECS.zstd:
      return (block) => zstd.decode(block.rest(), BLOCK_BYTES);
    case CODECS.uncompressed:
      return (block) => block.rest();
    default:
      throw unknownEncoding(`the compression with the id ${codec}`);
  }
}

function decompressLz4(block: Cursor): Uint8Array {
  const { remaining } = block;
  if (remaining > 2 * BLOCK_BYTES) throw new RangeError('an LZ4 block is too long');
  return arena.scoped(() => {
    const [input, output] = [arena.allocate(remaining), arena.allocate(BLOCK_BYTES)];
    block.peekInto(0, arena.bytes(input, remaining));
    const size = arena.kernels.lz4(input, input + remaining, output, output + BLOCK_BYTES);
    if (size < 0) throw new RangeError('an LZ4 block is not valid');
    return arena.bytes(output, size);
  });
}

/** Chunks that start with "ZV", each stored or made of literals and references to earlier bytes. */
function decompressLzf(input: Buffer): Uint8Array {
  const output = new Uint8Array(BLOCK_BYTES);
  let length = 0;
  for (let at = 0; at < input.length && input[at] !== 0;) {
    if (input.toString('latin1', at, at + 2) !== 'ZV') throw new RangeError('an LZF chunk has no signature');
    const compressed = input[at + 2] === 1;
    const size = input.readUInt16BE(at + 3);
    at += compressed ? 7 : 5;
    const end = at + size;
    if (end > input.length) throw new RangeError('an LZF chunk is cut short');
    while (!compressed && at < end) output[length++] = input[at++]!;
    while (at < end) {
      const control = input[at++]!;
      if (control < 32) {
        for (let left = control + 1; left > 0; left--) output[length++] = input[at++]!;
        continue;
      }
      let left = (control >>> 5) + 2;
      if (left === 9) left += input[at++]!;
      let from = length - ((control & 31) << 8) - input[at++]! - 1;
      if (from < 0) throw new RangeError('an LZF reference points before its block');
      for (; left > 0; left--) output[length++] = output[from++]!;
    }
  }
  if (length > BLOCK_BYTES) throw new RangeError('an LZF block is too long');
  return output.subarray(0, length);
}
