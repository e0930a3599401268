import { REP } from '../wire/representation.js';

const LENGTH_BYTES = 5;

/** Writes rows of Avatica's typed values into one buffer, without an object per value. */
export class ParameterWriter {
  #bytes = Buffer.allocUnsafe(256);
  #at = 0;
  readonly #rowEnds: number[] = [];

  get size(): number {
    return this.#at;
  }

  endRow(): void {
    this.#rowEnds.push(this.#at);
  }

  rows(): Uint8Array[] {
    return this.#rowEnds.map((end, row) => this.#bytes.subarray(this.#rowEnds[row - 1] ?? 0, end));
  }

  null(tag: number): void {
    this.#short(tag, REP.null, 0x38, 0, 1);
  }

  boolean(tag: number, value: boolean): void {
    this.#short(tag, REP.boolean, 0x10, 0, Number(value));
  }

  integer(tag: number, rep: number, low: number, high: number): void {
    const sign = high >> 31;
    this.#short(tag, rep, 0x20, ((high << 1) | (low >>> 31)) ^ sign, (low << 1) ^ sign);
  }

  double(tag: number, value: number): void {
    const start = this.#begin(tag, REP.double, 0x31, 8);
    this.#at = this.#bytes.writeDoubleLE(value, this.#at);
    this.#bytes[start - 1] = this.#at - start;
  }

  bytes(tag: number, rep: number, source: Uint8Array, start: number, end: number): void {
    const length = end - start;
    let lengthBytes = 1;
    while (lengthBytes < LENGTH_BYTES && length >>> (7 * lengthBytes)) lengthBytes++;
    this.#reserve(length + 16);
    this.#put(tag);
    this.#varint(0, 3 + lengthBytes + length);
    this.#put(0x08, rep, rep === REP.bytes ? 0x2a : 0x1a);
    this.#varint(0, length);
    if (length > 48) this.#bytes.set(source.subarray(start, end), this.#at);
    else for (let at = 0; at < length; at++) this.#bytes[this.#at + at] = source[start + at]!;
    this.#at += length;
  }

  text(tag: number, rep: number, text: string): void {
    const source = Buffer.from(text);
    this.bytes(tag, rep, source, 0, source.length);
  }

  array(tag: number, itemRep: number, writeItems: () => void): void {
    this.#reserve(16);
    this.#put(tag);
    const start = (this.#at += LENGTH_BYTES);
    this.#put(0x08, REP.array);
    this.#put(0x48, itemRep);
    writeItems();
    // The length is only known now, so it has its widest form.
    for (let byte = 0; byte < LENGTH_BYTES; byte++) {
      const bits = ((this.#at - start) >>> (7 * byte)) & 0x7f;
      this.#bytes[start - LENGTH_BYTES + byte] = byte < LENGTH_BYTES - 1 ? bits | 0x80 : bits;
    }
  }

  #short(tag: number, rep: number, field: number, high: number, low: number): void {
    const start = this.#begin(tag, rep, field, 10);
    this.#varint(high, low);
    this.#bytes[start - 1] = this.#at - start;
  }

  /** Starts a value of under 128 bytes. Returns where it starts, after the byte for its length. */
  #begin(tag: number, rep: number, field: number, most: number): number {
    this.#reserve(most + 5);
    this.#put(tag, 0);
    this.#put(0x08, rep, field);
    return this.#at - 3;
  }

  #put(first: number, second?: number, third?: number): void {
    this.#bytes[this.#at++] = first;
    if (second !== undefined) this.#bytes[this.#at++] = second;
    if (third !== undefined) this.#bytes[this.#at++] = third;
  }

  #varint(high: number, low: number): void {
    for (; high !== 0 || low >>> 7 !== 0; high >>>= 7) {
      this.#bytes[this.#at++] = (low & 0x7f) | 0x80;
      low = (low >>> 7) | (high << 25);
    }
    this.#bytes[this.#at++] = low;
  }

  #reserve(bytes: number): void {
    if (this.#at + bytes <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.#at + bytes));
    this.#bytes.copy(larger, 0, 0, this.#at);
    this.#bytes = larger;
  }
}
