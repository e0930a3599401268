import type { ByteSink } from '../../format/byte-sink.js';
import { type Accumulator, expectImage, SEED } from './accumulator.js';
import { hash, murmur } from './murmur.js';

const [VERSION, FAMILY] = [1, 7];
const MODES = { list: 0, set: 1, registers: 2 } as const;
const FLAGS = { empty: 0x04, compact: 0x08, outOfOrder: 0x10 } as const;
const [SLOT_BITS, SLOT_MASK, MOST_IN_LIST, REGISTERS_START, SEE_AUXILIARY] = [26, 2 ** 26 - 1, 7, 40, 15];

/** Few items are kept as coupons, each a slot and its value. Many share registers that keep their highest value. */
export class HllAccumulator implements Accumulator {
  readonly #coupons = new Set<number>();
  #registers: Uint8Array | undefined;

  constructor(
    private readonly lgK: number,
    private readonly registerBits: 4 | 6 | 8,
  ) {}

  add(bytes: Uint8Array, start: number, end: number): void {
    if (start === end) return;
    murmur(bytes, start, end, SEED);
    const zeros = hash[3] !== 0 ? Math.clz32(hash[3]!) : 32 + Math.clz32(hash[2]!);
    this.#addCoupon(((Math.min(zeros, 62) + 1) << SLOT_BITS) | (hash[0]! & SLOT_MASK));
  }

  merge(image: Buffer): void {
    const [lgK, flags, mode] = [image.readUInt8(3), image.readUInt8(5), image.readUInt8(7) & 3];
    expectImage(
      image[1] === VERSION && image[2] === FAMILY && lgK >= 4 && lgK <= 21 && mode < 3,
      'it is not an HLL sketch',
    );
    if (flags & FLAGS.empty) return;
    // An updatable sketch holds whole tables, with zeros in the free slots.
    const addCoupons = (start: number, count: number): void => {
      const slots = flags & FLAGS.compact || count === 0 ? count : 2 ** image[4]!;
      for (let slot = 0; slot < slots; slot++) this.#addCoupon(image.readInt32LE(start + 4 * slot));
    };
    if (mode === MODES.list) {
      addCoupons(8, image[6]!);
      return;
    }
    if (mode === MODES.set) {
      addCoupons(12, image.readInt32LE(8));
      return;
    }
    const [count, bits] = [2 ** lgK, 4 + 2 * ((image[7]! >>> 2) & 3)];
    expectImage(bits <= 8 && image.length >= REGISTERS_START + (count * bits) / 8, 'it is cut short');
    const registers = this.#toRegisters(Math.min(count, this.#registers?.length ?? 2 ** this.lgK));
    for (let slot = 0; slot < count; slot++) {
      const at = REGISTERS_START + ((slot * bits) >>> 3);
      const stored = ((image[at]! | ((image[at + 1] ?? 0) << 8)) >>> ((slot * bits) & 7)) & ((1 << bits) - 1);
      raise(registers, slot, bits === 4 ? stored + image[6]! : stored);
    }
    if (bits === 4) addCoupons(REGISTERS_START + count / 2, image.readInt32LE(36));
  }

  flush(sink: ByteSink): void {
    const [coupons, type] = [this.#coupons, 2 * (this.registerBits - 4)];
    if (this.#registers) this.#writeRegisters(this.#registers, type, sink);
    else if (coupons.size > MOST_IN_LIST) {
      sink
        .u8(3, VERSION, FAMILY, this.lgK, tableBits(coupons.size, 5), FLAGS.compact, 0, MODES.set | type)
        .i32le(coupons.size);
    } else {
      const flags = FLAGS.compact | (coupons.size === 0 ? FLAGS.empty : 0);
      sink.u8(2, VERSION, FAMILY, this.lgK, 3, flags, coupons.size, MODES.list | type);
    }
    for (const coupon of coupons) sink.i32le(coupon);
    coupons.clear();
    this.#registers = undefined;
  }

  #addCoupon(coupon: number): void {
    if (this.#registers) {
      raise(this.#registers, coupon, coupon >>> SLOT_BITS);
      return;
    }
    const most = this.lgK < 8 ? MOST_IN_LIST : 0.75 * 2 ** (this.lgK - 3);
    if (coupon !== 0 && this.#coupons.add(coupon).size > most) this.#toRegisters(2 ** this.lgK);
  }

  /** Merging a sketch with fewer registers folds this one down to them. */
  #toRegisters(count: number): Uint8Array {
    if (this.#registers?.length === count) return this.#registers;
    const registers = new Uint8Array(count);
    this.#registers?.forEach((value, slot) => raise(registers, slot, value));
    for (const coupon of this.#coupons) raise(registers, coupon, coupon >>> SLOT_BITS);
    this.#coupons.clear();
    return (this.#registers = registers);
  }

  /** Marked as out of order, so that readers estimate from the registers, as they do after any union. */
  #writeRegisters(registers: Uint8Array, type: number, sink: ByteSink): void {
    const bits = this.registerBits;
    const least = bits === 4 ? registers.reduce((a, b) => Math.min(a, b)) : 0;
    const packed = new Uint8Array((registers.length * bits) / 8 + (bits === 6 ? 1 : 0));
    const auxiliary: number[] = [];
    let [lowSum, highSum, atLeast] = [0, 0, 0];
    registers.forEach((value, slot) => {
      if (value < 32) lowSum += 1 / 2 ** value;
      else highSum += 1 / 2 ** value;
      if (value === least) atLeast++;
      const overflows = bits === 4 && value - least >= SEE_AUXILIARY;
      if (overflows) auxiliary.push((value << SLOT_BITS) | slot);
      const shifted = (overflows ? SEE_AUXILIARY : value - least) << ((slot * bits) & 7);
      packed[(slot * bits) >>> 3]! |= shifted;
      if (shifted > 0xff) packed[((slot * bits) >>> 3) + 1]! |= shifted >>> 8;
    });
    const lgTable = auxiliary.length > 0 ? tableBits(auxiliary.length, 2) : 0;
    const flags = FLAGS.compact | FLAGS.outOfOrder;
    sink.u8(10, VERSION, FAMILY, Math.log2(registers.length), lgTable, flags, least, MODES.registers | type);
    sink.f64le(0).f64le(lowSum).f64le(highSum).i32le(atLeast).i32le(auxiliary.length).put(packed);
    for (const coupon of auxiliary) sink.i32le(coupon);
  }
}

function raise(registers: Uint8Array, slot: number, value: number): void {
  const at = slot & (registers.length - 1);
  if (value > registers[at]!) registers[at] = value;
}

/** The size of a hash table that the count fills to three quarters at most, as a power of two. */
function tableBits(count: number, least: number): number {
  return Math.max(least, Math.ceil(Math.log2(count / 0.75)));
}
