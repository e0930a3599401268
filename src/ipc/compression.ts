import { CompressionType } from 'apache-arrow/fb/compression-type';
import { bufferOf } from '../columns/column.js';
import { damagedMessage } from './message.js';

const LENGTH_BYTES = 8;
/** In place of a length: the bytes follow as they are. */
const STORED = -1n;
/** Higher levels gain little on Arrow's buffers, and this runs on the main thread. */
const ZSTD_LEVEL = 1;

export type CodecName = 'lz4' | 'zstd';

/** Arrow compresses each buffer by itself, behind its length. */
export interface Codec {
  readonly type: CompressionType;
  pack(buffer: Uint8Array): Uint8Array;
}

/** `allow` hears the inflated length before any memory is taken, and throws to refuse it. */
export type Unpack = (buffer: Uint8Array, allow: (bytes: number) => void) => Uint8Array;

export async function loadCodec(name: CodecName): Promise<Codec> {
  if (name === 'lz4') return codecOf(CompressionType.LZ4_FRAME, (await import('lz4-napi')).compressFrameSync);
  const zstd = await (await import('@hpcc-js/wasm-zstd')).Zstd.load();
  return codecOf(CompressionType.ZSTD, (bytes) => zstd.compress(bytes, ZSTD_LEVEL));
}

/** The libraries that compress would inflate to any size that the bytes ask for, so others do that. */
export async function loadUnpack(type: number): Promise<Unpack> {
  if (type === CompressionType.LZ4_FRAME.valueOf()) return unpackWith((await import('./lz4-frame.js')).inflateFrame);
  if (type !== CompressionType.ZSTD.valueOf()) throw damagedMessage('its compression is neither LZ4 nor Zstandard');
  const zstd = new (await import('zstddec')).ZSTDDecoder();
  await zstd.init();
  return unpackWith((bytes, length) => zstd.decode(bytes, length));
}

function codecOf(type: CompressionType, compress: (bytes: Buffer) => Uint8Array): Codec {
  return {
    type,
    pack(buffer) {
      if (buffer.length === 0) return buffer;
      const compressed = compress(bufferOf(buffer));
      const gains = compressed.length < buffer.length;
      const packed = Buffer.concat([Buffer.alloc(LENGTH_BYTES), gains ? compressed : buffer]);
      packed.writeBigInt64LE(gains ? BigInt(buffer.length) : STORED);
      return packed;
    },
  };
}

/** `inflate` gives at most `length` bytes, and on damage throws or gives fewer. */
function unpackWith(inflate: (bytes: Buffer, length: number) => Uint8Array): Unpack {
  return (buffer, allow) => {
    if (buffer.length === 0) return buffer;
    const stated = buffer.length < LENGTH_BYTES ? undefined : bufferOf(buffer).readBigInt64LE();
    if (stated === undefined || stated < STORED) throw damagedMessage('a compressed buffer has no length');
    const [bytes, length] = [bufferOf(buffer).subarray(LENGTH_BYTES), Number(stated)];
    if (stated === STORED) return bytes;
    if (length === 0) return bytes.subarray(0, 0);
    allow(length);
    let inflated: Uint8Array;
    try {
      inflated = inflate(bytes, length);
    } catch {
      throw damagedMessage('a buffer does not decompress');
    }
    if (inflated.length !== length) throw damagedMessage('a buffer does not decompress to its stated length');
    return inflated;
  };
}
