import { bufferOf } from '../../../src/columns/column.js';
import { damaged } from '../../../src/common/errors.js';
import { REP } from './representation.js';

export const malformed = (): Error => damaged('The Phoenix query server sent a malformed frame');

/** Walks the rows of a frame. It holds the value that was read last, so that no value needs an object. */
export class Frame {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly rows: number = 0;
  readonly done: boolean = false;

  rep = 0;
  /** An integer or a boolean, as the halves of 64 bits. */
  low = 0;
  high = 0;
  /** Where the text, the bytes or the double lie. Empty for a zero. */
  start = 0;
  end = 0;
  /** For an array, `nextItem` gives the values. */
  isArray = false;

  #at = 0;
  #rowEnd = 0;
  #cellEnd = 0;
  #upper = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bufferOf(bytes.length > 0 ? bytes : new Uint8Array(0));
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, bytes.length);
    while (this.#at < bytes.length) {
      const tag = this.#varint();
      if (tag === 0x10) this.done = this.#varint() !== 0;
      else this.#skip(tag);
      if (tag === 0x1a) this.rows++;
    }
    if (this.#at !== bytes.length) throw malformed();
  }

  get isNull(): boolean {
    return this.rep === REP.null && !this.isArray;
  }

  get integer(): bigint {
    return (BigInt(this.high) << 32n) | BigInt(this.low >>> 0);
  }

  nextRow(): void {
    if (this.#cellEnd !== this.#rowEnd) throw malformed();
    this.#at = this.#rowEnd;
    for (let tag; (tag = this.#varint()) !== 0x1a;) this.#skip(tag);
    this.#rowEnd = this.#endOfField();
    this.#cellEnd = this.#at;
  }

  nextCell(): void {
    if (!this.#readShortScalar()) this.#readCell();
  }

  /**
   * Nearly every cell is a short value, sent twice, of a kind and one more field. This reads that shape in a straight
   * line, and returns false for any other.
   */
  #readShortScalar(): boolean {
    const { bytes } = this;
    const cell = this.#cellEnd;
    const size = bytes[cell + 3]!;
    const end = cell + 6 + 2 * size;
    if (!(end <= this.#rowEnd && size < 62 && size >= 2)) return false;
    const value = cell + 6 + size;
    if (bytes[cell] !== 0x0a || bytes[cell + 1] !== 2 * size + 4 || bytes[cell + 2] !== 0x0a) return false;
    if (bytes[value - 2] !== 0x22 || bytes[value - 1] !== size || bytes[value] !== 0x08) return false;
    const rep = bytes[value + 1]!;
    if (rep >= 0x80) return false;
    const tag = bytes[value + 2];
    let start = end;
    let low = 0;
    let high = 0;
    if (tag === 0x20 && size <= 7 && size >= 4 && bytes[end - 1]! < 0x80) {
      for (let at = end - 1; at > value + 2; at--) {
        if (at < end - 1 && bytes[at]! < 0x80) return false;
        low = (low << 7) | (bytes[at]! & 0x7f);
      }
      high = -(low & 1) | 0;
      low = (low >>> 1) ^ high;
    } else if (tag === 0x31 && size === 11) start = value + 3;
    else if (tag === 0x1a && bytes[value + 3] === size - 4) start = value + 4;
    else return false;
    this.rep = rep;
    this.isArray = false;
    this.low = low;
    this.high = high;
    this.start = start;
    this.end = this.#cellEnd = end;
    return true;
  }

  #readCell(): void {
    this.#at = this.#cellEnd;
    if (this.#at >= this.#rowEnd || this.#varint() !== 0x0a) throw malformed();
    const end = (this.#cellEnd = this.#endOfField());
    const first = this.#at;
    while (this.#at < end) {
      const tag = this.#varint();
      if (tag === 0x22) {
        this.#readValue();
        return;
      }
      if (tag === 0x12 || tag === 0x18) {
        this.isArray = true;
        this.#at = first;
        return;
      }
      this.#skip(tag); // The first field repeats the value for old clients.
    }
    throw malformed();
  }

  nextItem(): boolean {
    while (this.#at < this.#cellEnd) {
      const tag = this.#varint();
      if (tag === 0x12) {
        this.#readValue();
        return true;
      }
      this.#skip(tag);
    }
    return false;
  }

  #readValue(): void {
    const end = this.#endOfField();
    this.isArray = false;
    this.rep = this.low = this.high = this.start = this.end = 0;
    while (this.#at < end) {
      const tag = this.#varint();
      if (tag === 0x08) this.rep = this.#varint();
      else if (tag === 0x10) this.low = this.#varint();
      else if (tag === 0x20) {
        const zigzag = this.#varint();
        const sign = -(zigzag & 1);
        this.low = ((zigzag >>> 1) | (this.#upper << 31)) ^ sign;
        this.high = (this.#upper >>> 1) ^ sign;
      } else if (tag === 0x1a || tag === 0x2a || tag === 0x31) {
        // Bytes follow their own copy in base64, and so replace it.
        this.end = tag === 0x31 ? this.#at + 8 : this.#endOfField();
        this.start = this.#at;
        this.#at = this.end;
      } else this.#skip(tag);
    }
    if (this.#at !== end || end > this.#cellEnd) throw malformed();
  }

  #endOfField(): number {
    const length = this.#varint() >>> 0;
    if (this.#at + length > this.bytes.length) throw malformed();
    return this.#at + length;
  }

  #skip(tag: number): void {
    const wireType = tag & 7;
    if (wireType === 0) this.#varint();
    else if (wireType === 2) this.#at = this.#endOfField();
    else if (wireType === 1 || wireType === 5) this.#at += wireType === 1 ? 8 : 4;
    else throw malformed();
  }

  /** Returns the low 32 bits, and leaves the others in `#upper`. */
  #varint(): number {
    const first = this.bytes[this.#at] ?? 0x80;
    this.#upper = 0;
    if (first >= 0x80) return this.#longVarint();
    this.#at++;
    return first;
  }

  #longVarint(): number {
    let low = 0;
    for (let shift = 0; shift < 70 && this.#at < this.bytes.length; shift += 7) {
      const byte = this.bytes[this.#at++]!;
      if (shift < 32) low |= (byte & 0x7f) << shift;
      if (shift >= 28) this.#upper |= shift === 28 ? (byte & 0x7f) >>> 4 : (byte & 0x7f) << (shift - 32);
      if (byte < 0x80) return low;
    }
    throw malformed();
  }
}
