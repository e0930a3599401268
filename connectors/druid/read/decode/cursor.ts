import { readSync } from 'node:fs';

/** Reads one inner file from front to back, fetching only the bytes that are asked for. Never reads past its end. */
export class Cursor {
  constructor(
    readonly file: number,
    public position: number,
    readonly end: number,
  ) {}

  get remaining(): number {
    return this.end - this.position;
  }

  /** The next bytes as a cursor of their own. This one moves past them. */
  part(length: number): Cursor {
    this.#check(0, length);
    this.position += length;
    return new Cursor(this.file, this.position - length, this.position);
  }

  /** Bytes further on, without moving. They share their memory with nothing, so they are aligned. */
  peek(offset: number, length: number): Buffer {
    this.#check(offset, length);
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let done = 0; done < length;) {
      const count = readSync(this.file, bytes, done, length - done, this.position + offset + done);
      if (count === 0) throw new RangeError('the file ends early');
      done += count;
    }
    return bytes;
  }

  bytes(length: number): Buffer {
    return this.part(length).peek(0, length);
  }

  u8(): number {
    return this.bytes(1).readUInt8();
  }

  i32(): number {
    return this.bytes(4).readInt32BE();
  }

  i32le(): number {
    return this.bytes(4).readInt32LE();
  }

  text(): string {
    return this.bytes(this.i32()).toString();
  }

  varint(): number {
    for (let value = 0, shift = 0; ; shift += 7) {
      const byte = this.u8();
      value |= (byte & 0x7f) << shift;
      if (byte & 0x80) return value;
    }
  }

  #check(offset: number, length: number): void {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.remaining)) {
      throw new RangeError('a length points outside its file');
    }
  }
}
