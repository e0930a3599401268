import { readSync } from 'node:fs';

const number = Buffer.alloc(4);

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
    const part = this.peekPart(0, length);
    this.position += length;
    return part;
  }

  /** Bytes further on as a cursor of their own, without moving. */
  peekPart(offset: number, length: number): Cursor {
    this.#check(offset, length);
    return new Cursor(this.file, this.position + offset, this.position + offset + length);
  }

  /** Bytes further on, without moving. They share their memory with nothing, so they are aligned. */
  peek(offset: number, length: number): Buffer {
    this.#check(offset, length);
    return this.peekInto(offset, Buffer.allocUnsafeSlow(length));
  }

  peekInto(offset: number, bytes: Buffer, length = bytes.length): Buffer {
    this.#check(offset, length);
    for (let done = 0; done < length;) {
      const count = readSync(this.file, bytes, done, length - done, this.position + offset + done);
      if (count === 0) throw new RangeError('the file ends early');
      done += count;
    }
    return bytes;
  }

  peekI32(offset: number): number {
    return this.peekInto(offset, number).readInt32BE();
  }

  /** All that remains, without moving. */
  rest(): Buffer {
    return this.peek(0, this.remaining);
  }

  bytes(length: number): Buffer {
    return this.part(length).peek(0, length);
  }

  u8(): number {
    return this.part(1).peekInto(0, number, 1).readUInt8();
  }

  i32(): number {
    return this.part(4).peekI32(0);
  }

  i32le(): number {
    return this.part(4).peekInto(0, number).readInt32LE();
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
