import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { uncompressSync as uncompressLz4 } from 'lz4-napi';
import { ZSTDDecoder } from 'zstddec';
import { bufferOf } from '../../../src/columns/column.js';
import { messageOf } from '../../../src/common/errors.js';
import { pageArena } from './arenas.js';
import { ByteReader } from './byte-reader.js';

const NAMES = ['no codec', 'Snappy', 'gzip', 'LZO', 'Brotli', 'LZ4', 'Zstandard', 'LZ4'];
const ZSTANDARD = 6;
const zstandard = new ZSTDDecoder();

/** Zstandard is WebAssembly, which loads on first use. */
export async function prepareCodecs(codecs: readonly number[]): Promise<void> {
  if (codecs.includes(ZSTANDARD)) await zstandard.init();
}

/** The result may be valid only until the next call. */
export function decompress(codec: number, input: Buffer, size: number): Buffer {
  if (codec === 0) return input;
  if (size === 0) return input.subarray(0, 0);
  try {
    const output = run(codec, input, size);
    if (output.length !== size) throw new Error('it has the wrong size');
    return output;
  } catch (error) {
    const name = NAMES[codec] ?? `codec ${codec}`;
    throw new Error(`a page does not decompress with ${name}: ${messageOf(error)}`, { cause: error });
  }
}

function run(codec: number, input: Buffer, size: number): Buffer {
  const zlibOptions = { maxOutputLength: size, chunkSize: Math.max(size + 1, 64) };
  switch (codec) {
    case 1:
      return snappy(input, size);
    case 2:
      return gunzipSync(input, zlibOptions);
    case 4:
      return brotliDecompressSync(input, zlibOptions);
    case 5:
      return hadoopLz4(input, size) ?? rawLz4(input, size);
    case ZSTANDARD:
      return bufferOf(zstandard.decode(input, size));
    case 7:
      return rawLz4(input, size);
    default:
      throw new Error('Jetway does not have that codec');
  }
}

function snappy(input: Buffer, size: number): Buffer {
  const reader = new ByteReader(input);
  if (reader.unsigned() !== size) throw new Error('it has the wrong size');
  pageArena.top = 0;
  const [source, target] = [pageArena.put(input), pageArena.allocate(size)];
  const valid = pageArena.kernels.snappy(source + reader.position, source + input.length, target, target + size);
  if (!valid) throw new Error('it is not valid');
  return pageArena.bytes(target, size);
}

function rawLz4(block: Buffer, size: number): Buffer {
  const sized = Buffer.allocUnsafe(4 + block.length);
  sized.writeUInt32LE(size);
  sized.set(block, 4);
  return uncompressLz4(sized);
}

/** Blocks behind their two sizes. Undefined if the sizes do not add up: some writers use this codec for a bare block. */
function hadoopLz4(input: Buffer, size: number): Buffer | undefined {
  const blocks: (readonly [Buffer, number])[] = [];
  let [at, total] = [0, 0];
  while (at + 8 <= input.length) {
    const [blockSize, end] = [input.readUInt32BE(at), at + 8 + input.readUInt32BE(at + 4)];
    blocks.push([input.subarray(at + 8, end), blockSize]);
    [at, total] = [end, total + blockSize];
  }
  return at === input.length && total === size ? Buffer.concat(blocks.map((block) => rawLz4(...block))) : undefined;
}
