import { uncompressSync } from 'lz4-napi';
import { allocate } from '../columns/column.js';

const MAGIC = 0x184d2204;
const FLAGS = { version: 0xc0, independent: 0x20, blockSums: 0x10, size: 0x08, contentSum: 0x04, dictionary: 0x01 };
const VERSION_1 = 0x40;
const UNCOMPRESSED = 2 ** 31;
/** How far a block may refer back into those before it. */
const WINDOW_BYTES = 2 ** 16;
/** No byte of a block stands for more. */
const BEST_RATIO = 255;

/**
 * One LZ4 frame, block by block, since the library's own reader of frames takes no bound. Throws if the frame is
 * damaged or gives more than `mostBytes`. Its optional checksums are skipped: a plain Arrow buffer has none either.
 */
export function inflateFrame(frame: Buffer, mostBytes: number): Uint8Array {
  const flags = frame.readUInt8(4);
  if (frame.readUInt32LE() !== MAGIC || (flags & (FLAGS.version | FLAGS.dictionary)) !== VERSION_1) {
    throw new Error('Not an LZ4 frame');
  }
  const blockBytes = 2 ** (8 + 2 * ((frame.readUInt8(5) >> 4) & 7));
  const output = allocate(Math.min(mostBytes, BEST_RATIO * frame.length));
  let [at, filled] = [flags & FLAGS.size ? 15 : 7, 0];
  for (let head; (head = frame.readUInt32LE(at)) !== 0;) {
    const end = at + 4 + (head % UNCOMPRESSED);
    let block = frame.subarray(at + 4, end);
    if (head < UNCOMPRESSED) {
      // The library takes the room for the result in front of the block.
      const sized = Buffer.from(frame.subarray(at, end));
      sized.writeUInt32LE(Math.min(blockBytes, BEST_RATIO * block.length, output.length - filled));
      const window = output.subarray(Math.max(0, filled - WINDOW_BYTES), filled);
      block = uncompressSync(sized, flags & FLAGS.independent ? undefined : window);
    }
    output.set(block, filled);
    filled += block.length;
    at = end + (flags & FLAGS.blockSums ? 4 : 0);
  }
  if (at + (flags & FLAGS.contentSum ? 8 : 4) !== frame.length) throw new Error('Not one whole frame');
  return output.subarray(0, filled);
}
