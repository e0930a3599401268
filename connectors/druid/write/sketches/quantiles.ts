import type { ByteSink } from '../../format/byte-sink.js';
import { type Accumulator, expectImage } from './accumulator.js';

const [VERSION, FAMILY] = [3, 8];
const FLAGS = { empty: 0x04, compact: 0x08, usual: 0x1a } as const;
const ITEMS_START = 32;
const scratch = new DataView(new ArrayBuffer(8));

/** Up to 2k plain values, and levels of k sorted ones, of which each on level i stands for 2^(i + 1). */
export class QuantilesAccumulator implements Accumulator {
  #plain: number[] = [];
  #levels: (Float64Array | undefined)[] = [];
  #k: number;
  #min = Infinity;
  #max = -Infinity;

  constructor(private readonly k: number) {
    this.#k = k;
  }

  /** An item is a little-endian double. */
  add(bytes: Uint8Array, start: number): void {
    for (let index = 0; index < 8; index++) scratch.setUint8(index, bytes[start + index]!);
    this.#addValue(scratch.getFloat64(0, true));
  }

  merge(image: Buffer): void {
    const [flags, k] = [image.readUInt8(3), image.readUInt16LE(4)];
    const known = [2, VERSION].includes(image[1]!) && image[2] === FAMILY && k >= 2 && (k & (k - 1)) === 0;
    expectImage(known, 'it is not a quantiles sketch of doubles');
    if (flags & FLAGS.empty) return;
    const total = Number(image.readBigUInt64LE(8));
    const compact = image[1] === 2 || (flags & FLAGS.compact) !== 0;
    const read = (first: number, length: number): Float64Array =>
      Float64Array.from({ length }, (_, index) => image.readDoubleLE(ITEMS_START + 8 * (first + index)));
    const plain = total % (2 * k);
    if (total >= 2 * k && k < this.#k) this.#lowerK(k);
    for (const value of read(0, plain)) this.#addValue(value);
    for (let bits = Math.floor(total / (2 * k)), level = 0, at = compact ? plain : 2 * k; bits > 0; level++) {
      if (bits % 2 === 1) this.#addLevel(read(at, k), level);
      if (bits % 2 === 1 || !compact) at += k;
      bits = Math.floor(bits / 2);
    }
    this.#min = Math.min(this.#min, image.readDoubleLE(16));
    this.#max = Math.max(this.#max, image.readDoubleLE(24));
  }

  flush(sink: ByteSink): void {
    const total = this.#levels.reduce(
      (sum, it, level) => sum + (it?.length ?? 0) * 2 ** (level + 1),
      this.#plain.length,
    );
    sink
      .u8(total > 0 ? 2 : 1, VERSION, FAMILY, FLAGS.usual | (total > 0 ? 0 : FLAGS.empty))
      .u16le(this.#k)
      .u16le(0);
    if (total > 0)
      sink
        .i32le(total | 0)
        .i32le(Math.floor(total / 2 ** 32))
        .f64le(this.#min)
        .f64le(this.#max);
    for (const value of this.#plain.sort((a, b) => a - b)) sink.f64le(value);
    for (const level of this.#levels) for (const value of level ?? []) sink.f64le(value);
    [this.#plain, this.#levels, this.#k, this.#min, this.#max] = [[], [], this.k, Infinity, -Infinity];
  }

  #addValue(value: number): void {
    if (Number.isNaN(value)) return;
    this.#min = Math.min(this.#min, value);
    this.#max = Math.max(this.#max, value);
    if (this.#plain.push(value) === 2 * this.#k) this.#addLevel(halve(this.#plain.splice(0)), 0);
  }

  /** Carries upward, as in binary addition. A longer level counts as several interleaved ones. */
  #addLevel(values: Float64Array, level: number): void {
    const stride = values.length / this.#k;
    for (let offset = 0; offset < stride; offset++) {
      let carried = values.filter((_, index) => index % stride === offset);
      let at = level;
      for (; this.#levels[at]; this.#levels[at++] = undefined) carried = halve([...this.#levels[at]!, ...carried]);
      this.#levels[at] = carried;
    }
  }

  /** A union is only as exact as its coarsest part. */
  #lowerK(k: number): void {
    const [plain, levels] = [this.#plain, this.#levels];
    [this.#plain, this.#levels, this.#k] = [[], [], k];
    for (const value of plain) this.#addValue(value);
    levels.forEach((values, level) => values && this.#addLevel(values, level));
  }
}

/** Every other value, from a random start, which keeps the error without bias. */
function halve(values: readonly number[]): Float64Array<ArrayBuffer> {
  const start = Math.round(Math.random());
  return new Float64Array(values).sort().filter((_, index) => index % 2 === start);
}
