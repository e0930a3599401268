import { uncompressSync } from 'lz4-napi';
import { ZSTDDecoder } from 'zstddec';
import { BLOCK_BYTES, CODECS } from '../../format/format.js';
import { MARKER_BYTES } from './indexed.js';
import { unknownEncoding } from './refusal.js';

const zstd = new ZSTDDecoder();
await zstd.init();

/** Takes a block behind four spare bytes, which it may overwrite. */
export type Decompressor = (block: Buffer) => Uint8Array;

export function decompressorOf(codec: number): Decompressor {
  switch (codec) {
    case CODECS.lz4:
      return (block) => {
        // The library wants the size in front, and takes it as an upper bound.
        block.writeUInt32LE(BLOCK_BYTES);
        return uncompressSync(block);
      };
    case CODECS.lzf:
      return (block) => decompressLzf(block.subarray(MARKER_BYTES));
    case CODECS.zstd:
      return (block) => zstd.decode(block.subarray(MARKER_BYTES), BLOCK_BYTES);
    case CODECS.uncompressed:
      return (block) => block.subarray(MARKER_BYTES);
    default:
      throw unknownEncoding(`the compression with the id ${codec}`);
  }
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
