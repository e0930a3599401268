import type { ByteSink } from '../../format/byte-sink.js';
import { type Accumulator, expectImage, SEED } from './accumulator.js';
import { hash, murmur } from './murmur.js';

const [VERSION, COMPACT_FAMILY, SEED_HASH] = [3, 3, 0x93cc];
const FLAGS = { empty: 0x04, compact: 0x08, usual: 0x1a, singleItem: 0x20 } as const;
const [MOST_HIGH, MOST_LOW] = [0x7fffffff, 0xffffffff];

/** Keeps the `size` smallest hashes. Theta is the smallest that was dropped. */
export class ThetaAccumulator implements Accumulator {
  #words = new Uint32Array(64);
  #count = 0;
  #thetaHigh = MOST_HIGH;
  #thetaLow = MOST_LOW;

  constructor(private readonly size: number) {}

  add(bytes: Uint8Array, start: number, end: number): void {
    if (start === end) return;
    murmur(bytes, start, end, SEED);
    this.#insert(hash[1]! >>> 1, ((hash[0]! >>> 1) | (hash[1]! << 31)) >>> 0);
  }

  merge(image: Buffer): void {
    const [longs, flags] = [image.readUInt8(0) & 0x3f, image.readUInt8(5)];
    const known = image[1] === VERSION && [2, COMPACT_FAMILY].includes(image[2]!) && longs >= 1 && longs <= 3;
    expectImage(known, 'it is not an uncompressed theta sketch of serial version 3');
    if (flags & FLAGS.empty || (longs === 1 && image.length < 16)) return;
    expectImage(image.readUInt16LE(6) === SEED_HASH, 'it was made with another seed');
    if (longs === 3) this.#lowerTheta(image.readUInt32LE(20), image.readUInt32LE(16));
    // An updatable sketch holds its whole table, with zeros in the free slots.
    const slots = longs === 1 ? 1 : flags & FLAGS.compact ? image.readUInt32LE(8) : 2 ** image[4]!;
    for (let at = 8 * longs; at < 8 * (longs + slots); at += 8)
      this.#insert(image.readUInt32LE(at + 4), image.readUInt32LE(at));
  }

  flush(sink: ByteSink): void {
    this.#compact();
    const count = this.#count;
    const exact = this.#thetaHigh === MOST_HIGH && this.#thetaLow === MOST_LOW;
    if (count > 0 || !exact) {
      const longs = exact ? Math.min(count, 2) : 3;
      sink
        .u8(longs, VERSION, COMPACT_FAMILY, 0, 0, FLAGS.usual | (longs === 1 ? FLAGS.singleItem : 0))
        .u16le(SEED_HASH);
      // The second number is the sampling probability, 1.0 as a float.
      if (longs > 1) sink.i32le(count).i32le(0x3f800000);
      if (longs > 2) sink.i32le(this.#thetaLow).i32le(this.#thetaHigh);
      for (let word = 0; word < 2 * count; word++) sink.i32le(this.#words[word]!);
    }
    this.#count = 0;
    this.#thetaHigh = MOST_HIGH;
    this.#thetaLow = MOST_LOW;
  }

  #isBelowTheta(high: number, low: number): boolean {
    return high < this.#thetaHigh || (high === this.#thetaHigh && low < this.#thetaLow);
  }

  #lowerTheta(high: number, low: number): void {
    if (this.#isBelowTheta(high, low)) [this.#thetaHigh, this.#thetaLow] = [high, low];
  }

  #insert(high: number, low: number): void {
    if ((high === 0 && low === 0) || !this.#isBelowTheta(high, low)) return;
    if (2 * this.#count === this.#words.length) {
      this.#compact();
      if (4 * this.#count > this.#words.length) {
        const grown = new Uint32Array(2 * this.#words.length);
        grown.set(this.#words);
        this.#words = grown;
      }
    }
    this.#words[2 * this.#count] = low;
    this.#words[2 * this.#count++ + 1] = high;
  }

  /** Sorts the hashes, and drops repeats and those beyond the size or theta. */
  #compact(): void {
    const words = this.#words;
    if (this.#count > 1) new BigUint64Array(words.buffer, 0, this.#count).sort();
    let kept = 0;
    for (let at = 0; at < 2 * this.#count; at += 2) {
      const low = words[at]!;
      const high = words[at + 1]!;
      if (kept > 0 && low === words[2 * kept - 2] && high === words[2 * kept - 1]) continue;
      if (kept === this.size) this.#lowerTheta(high, low);
      if (!this.#isBelowTheta(high, low)) break;
      words[2 * kept] = low;
      words[2 * kept++ + 1] = high;
    }
    this.#count = kept;
  }
}
