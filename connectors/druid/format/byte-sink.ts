/** Bytes that are written one after another. Pieces stay apart until they reach the archive, which saves copies. */
export type Pieces = readonly Uint8Array[];

export const sizeOf = (pieces: Pieces): number => pieces.reduce((sum, piece) => sum + piece.length, 0);

/** A growing buffer. Hot loops `reserve`, then write through `view` or `bytes` and move `length` themselves. */
export class ByteSink {
  bytes: Buffer;
  view: DataView;
  length = 0;

  constructor(capacity = 64) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.bytes.buffer);
  }

  reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const grown = Buffer.allocUnsafeSlow(Math.max(this.length + more, this.bytes.length * 2));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
    this.view = new DataView(grown.buffer);
  }

  /** Claims `count` bytes and gives their position. Read `view` and `bytes` only afterwards. */
  claim(count: number): number {
    this.reserve(count);
    this.length += count;
    return this.length - count;
  }

  zeros(count: number): number {
    const at = this.claim(count);
    this.bytes.fill(0, at, at + count);
    return at;
  }

  u8(...values: number[]): this {
    for (const value of values) {
      const at = this.claim(1);
      this.bytes[at] = value;
    }
    return this;
  }

  u16le(value: number): this {
    const at = this.claim(2);
    this.view.setUint16(at, value, true);
    return this;
  }

  i32(value: number): this {
    const at = this.claim(4);
    this.view.setInt32(at, value);
    return this;
  }

  i32le(value: number): this {
    const at = this.claim(4);
    this.view.setInt32(at, value, true);
    return this;
  }

  i64(value: number): this {
    return this.i32(Math.floor(value / 2 ** 32)).i32(value | 0);
  }

  f64le(value: number): this {
    const at = this.claim(8);
    this.view.setFloat64(at, value, true);
    return this;
  }

  /** Druid's varint, where the top bit marks the last byte. */
  varint(value: number): this {
    for (; value > 0x7f; value >>>= 7) this.u8(value & 0x7f);
    return this.u8(value | 0x80);
  }

  put(source: Uint8Array): this {
    const at = this.claim(source.length);
    this.bytes.set(source, at);
    return this;
  }

  /** For short values a loop beats the call and the view that `set` needs. */
  putRange(source: Uint8Array, start: number, end: number): void {
    if (end - start > 64) return void this.put(source.subarray(start, end));
    let at = this.claim(end - start);
    const { bytes } = this;
    while (start < end) bytes[at++] = source[start++]!;
  }

  /** Text behind its length. */
  text(value: string): this {
    const encoded = Buffer.from(value);
    return this.i32(encoded.length).put(encoded);
  }

  result(): Uint8Array {
    return new Uint8Array(this.bytes.buffer, 0, this.length);
  }
}
