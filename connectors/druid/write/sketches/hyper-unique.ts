import type { ByteSink } from '../../format/byte-sink.js';
import { type Accumulator, expectImage } from './accumulator.js';
import { hash, murmur } from './murmur.js';

const [VERSION, BUCKETS, HEADER_BYTES, MOST_RANGE, DENSE_FROM] = [1, 2048, 7, 15, 128];

/** Druid's own HyperLogLog: a nibble per bucket above a shared offset, and room for one rank beyond the nibbles. */
export class HyperUniqueAccumulator implements Accumulator {
  readonly #ranks = new Uint8Array(BUCKETS);
  readonly #touched: number[] = [];

  add(bytes: Uint8Array, start: number, end: number): void {
    murmur(bytes, start, end, 0);
    const word = hash[0] !== 0 ? hash[0]! : hash[1]!;
    const rank = word === 0 ? 64 : (hash[0] !== 0 ? 32 : 64) - Math.clz32(word & -word);
    this.#raise((((hash[3]! >>> 8) & 0xff00) | (hash[3]! >>> 24)) & (BUCKETS - 1), rank);
  }

  merge(image: Buffer): void {
    const size = image.length - HEADER_BYTES;
    expectImage(
      image[0] === VERSION && size >= 0 && (size === BUCKETS / 2 || size % 3 === 0),
      'it is not a hyperUnique sketch',
    );
    const offset = image[1]!;
    const addByte = (index: number, byte: number): void => {
      expectImage(index >= 0 && index < BUCKETS / 2, 'a bucket is out of range');
      this.#raise(2 * index, offset + (byte >>> 4));
      this.#raise(2 * index + 1, offset + (byte & 15));
    };
    if (size === BUCKETS / 2) image.subarray(HEADER_BYTES).forEach((byte, index) => addByte(index, byte));
    else {
      for (let bucket = 0; offset > 0 && bucket < BUCKETS; bucket++) this.#raise(bucket, offset);
      for (let at = HEADER_BYTES; at < image.length; at += 3) {
        if (image[at + 2] !== 0) addByte(image.readUInt16BE(at) - HEADER_BYTES, image[at + 2]!);
      }
    }
    this.#raise(image.readUInt16BE(5) & (BUCKETS - 1), image[4]!);
  }

  flush(sink: ByteSink): void {
    const [ranks, touched] = [this.#ranks, this.#touched.sort((a, b) => a - b)];
    const offset = touched.length === BUCKETS ? ranks.reduce((a, b) => Math.min(a, b)) : 0;
    const filled = touched.filter((bucket) => ranks[bucket]! > offset);
    const highest = filled.reduce((best, bucket) => (ranks[bucket]! > ranks[best]! ? bucket : best), filled[0] ?? 0);
    const [rank, bucket] = ranks[highest]! > offset + MOST_RANGE ? [ranks[highest]!, highest] : [0, 0];
    const start = sink.length;
    sink.u8(VERSION, offset, filled.length >>> 8, filled.length, rank, bucket >>> 8, bucket);
    const nibble = (at: number): number => Math.min(Math.max(ranks[at]! - offset, 0), MOST_RANGE);
    const byteAt = (index: number): number => (nibble(2 * index) << 4) | nibble(2 * index + 1);
    if (filled.length >= DENSE_FROM) for (let index = 0; index < BUCKETS / 2; index++) sink.u8(byteAt(index));
    else {
      for (const index of new Set(filled.map((at) => at >>> 1))) {
        sink.u8((index + HEADER_BYTES) >>> 8, index + HEADER_BYTES, byteAt(index));
      }
      sink.zeros(start + HEADER_BYTES + 3 * filled.length - sink.length);
    }
    for (const at of touched.splice(0)) ranks[at] = 0;
  }

  #raise(bucket: number, rank: number): void {
    if (rank <= this.#ranks[bucket]!) return;
    if (this.#ranks[bucket] === 0) this.#touched.push(bucket);
    this.#ranks[bucket] = rank;
  }
}
