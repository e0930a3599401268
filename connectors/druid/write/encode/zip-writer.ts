import { closeSync, openSync, writeSync } from 'node:fs';
import { constants, deflateRawSync } from 'node:zlib';
import { crc32 } from '@node-rs/crc32';
import { invalid } from '../../../../src/common/errors.js';
import { ByteSink } from '../../format/byte-sink.js';
import { deflateLiterals } from './huffman.js';

const SIGNATURES = { local: 0x04034b50, central: 0x02014b50, end: 0x06054b50 } as const;
const [ZIP_VERSION, DEFLATE, JANUARY_1980] = [20, 8, 0x21];
const LOCAL_HEADER_BYTES = 30;
const SLICE_BYTES = 2 ** 20;
const SAMPLE_BYTES = 2 ** 14;
/** What shrinks less than this is stored, since every reader pays for inflating it. */
const WORTHWHILE_RATIO = 0.85;
/** Looking for repeats is slow, so it must give a result this much smaller than coding each byte alone. */
const REPEATS_RATIO = 0.75;
const LAST_BLOCK = Uint8Array.of(3, 0);

interface Entry {
  readonly name: Buffer;
  readonly position: number;
  crc: number;
  size: number;
  packedSize: number;
}

/**
 * Streams entries into a zip file. Written by hand because no library chooses the level within an entry, and most of
 * a segment is LZ4 already.
 */
export class ZipWriter {
  readonly #file: number;
  readonly #entries: Entry[] = [];
  readonly #pending = new ByteSink();
  #position = 0;

  constructor(path: string) {
    this.#file = openSync(path, 'wx');
  }

  /** The bytes of all entries before compression. */
  get size(): number {
    return this.#entries.reduce((sum, entry) => sum + entry.size, 0);
  }

  startEntry(name: string): void {
    this.#endEntry();
    const entry = { name: Buffer.from(name), position: this.#position, crc: 0, size: 0, packedSize: 0 };
    this.#entries.push(entry);
    this.#position += LOCAL_HEADER_BYTES + entry.name.length;
  }

  write(bytes: Uint8Array): void {
    if (bytes.length < SAMPLE_BYTES) {
      if (this.#pending.put(bytes).length >= SLICE_BYTES) this.#flush();
      return;
    }
    this.#flush();
    for (let at = 0; at < bytes.length; at += SLICE_BYTES) this.#writeSlice(bytes.subarray(at, at + SLICE_BYTES));
  }

  finish(): void {
    this.#endEntry();
    const directory = new ByteSink();
    for (const entry of this.#entries) {
      describe(directory.i32le(SIGNATURES.central).u16le(ZIP_VERSION), entry).zeros(10);
      directory.i32le(entry.position).put(entry.name);
    }
    const [count, bytes] = [this.#entries.length, directory.length];
    directory.i32le(SIGNATURES.end).i32le(0).u16le(count).u16le(count).i32le(bytes).i32le(this.#position).u16le(0);
    this.#append(directory.result());
  }

  close(): void {
    closeSync(this.#file);
  }

  #flush(): void {
    if (this.#pending.length > 0) this.#writeSlice(this.#pending.result());
    this.#pending.length = 0;
  }

  #writeSlice(slice: Uint8Array): void {
    const entry = this.#entries.at(-1)!;
    entry.crc = crc32(slice, entry.crc);
    entry.size += slice.length;
    const packed = pack(slice);
    if (packed) {
      this.#append(packed);
      return;
    }
    for (let at = 0; at < slice.length; at += 0xffff) {
      const block = slice.subarray(at, at + 0xffff);
      this.#append(Uint8Array.of(0, block.length, block.length >>> 8, ~block.length, ~block.length >>> 8));
      this.#append(block);
    }
  }

  #endEntry(): void {
    const entry = this.#entries.at(-1);
    if (!entry) return;
    this.#flush();
    this.#append(LAST_BLOCK);
    entry.packedSize = this.#position - entry.position - LOCAL_HEADER_BYTES - entry.name.length;
    this.#writeAt(describe(new ByteSink().i32le(SIGNATURES.local), entry).put(entry.name).result(), entry.position);
  }

  #append(bytes: Uint8Array): void {
    this.#writeAt(bytes, this.#position);
    this.#position += bytes.length;
    if (this.#position >= 2 ** 32 - 1) throw invalid('A segment would exceed 4 GiB; lower druid.segment.max_rows');
  }

  #writeAt(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length;) {
      done += writeSync(this.#file, bytes, done, bytes.length - done, position + done);
    }
  }
}

/** Undefined if the slice is better stored. */
function pack(slice: Uint8Array): Uint8Array | undefined {
  if (slice.length < 8 * SAMPLE_BYTES) return deflate(slice);
  const middle = slice.length >>> 1;
  const ratio = deflate(slice.subarray(middle, middle + SAMPLE_BYTES)).length / SAMPLE_BYTES;
  const literals = deflateLiterals(slice, Math.min(WORTHWHILE_RATIO, ratio / REPEATS_RATIO));
  return literals ?? (ratio < REPEATS_RATIO ? deflate(slice) : undefined);
}

/** Ends on a whole byte and not as the last block, so that further blocks can follow. */
function deflate(bytes: Uint8Array): Uint8Array {
  const chunkSize = bytes.length + 1024;
  return deflateRawSync(bytes, { level: 1, finishFlush: constants.Z_SYNC_FLUSH, chunkSize });
}

/** The fields that the local and the central header share. */
function describe(sink: ByteSink, { name, crc, size, packedSize }: Entry): ByteSink {
  sink.u16le(ZIP_VERSION).u16le(0).u16le(DEFLATE).u16le(0).u16le(JANUARY_1980);
  return sink.i32le(crc).i32le(packedSize).i32le(size).u16le(name.length).u16le(0);
}
